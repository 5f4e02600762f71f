namespace RandSketch;

/// <summary>
/// Finds the pairs of a panel's row and a tile's row whose squared distance may be within the tile row's limit.
/// It errs only on the side of reporting too many, since each pair's error bound is taken off first.
/// </summary>
internal sealed class CloseScan(RowNorms panel, GramTile tile)
{
    /// <summary>For each tile row, in the panel's scaled units. They may be lowered while the scan runs.</summary>
    public float[] Limits { get; } = new float[tile.Norms.Squares.Length];

    /// <summary>Added to the squared distances of each panel row, if not null.</summary>
    public float[]? Offsets { get; init; }

    /// <summary>Rounds a limit up into a float.</summary>
    public static float AsLimit(double limit) => float.BitIncrement((float)limit);

    /// <summary>
    /// Scans the panel's rows from <paramref name="firstRow"/> on. It calls <paramref name="found"/>(panel row, tile
    /// row) for each pair that may be close.
    /// </summary>
    public void Run(int firstRow, Action<int, int> found)
    {
        var filter = new CloseFilter
        {
            PanelSquares = panel.Squares,
            PanelErrors = panel.Errors,
            PanelOffsets = Offsets,
            TileSquares = tile.Norms.Squares,
            TileErrors = tile.Norms.Errors,
            Limits = Limits,
            Found = found,
        };
        int panelRows = panel.Lengths.Length;
        int tileRows = tile.Norms.Lengths.Length;
        int stride = (tileRows + CloseFilter.Padding - 1) & -CloseFilter.Padding;
        using var memory = new Scratch<float>(Gemm.BlockRows * stride);
        for (int first = firstRow; first < panelRows; first += Gemm.BlockRows)
        {
            int rows = Math.Min(Gemm.BlockRows, panelRows - first);
            var products = memory.AsMatrix(rows, stride).Window(0, 0, rows, tileRows);
            tile.Multiply(first, products);
            filter.Scan(products, first);
        }
    }
}

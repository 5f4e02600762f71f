using System.Numerics;

namespace RandSketch.Formats;

/// <summary>What scipy.sparse.save_npz writes. CSR is streamed; the other layouts are sorted into rows in memory.</summary>
internal sealed class ScipySparse : MatrixReader
{
    private readonly ReadContext _context;

    private ScipySparse(ReadContext context, int rows, int columns, bool isFloat32)
        : base(MatrixFormat.Npz) =>
        (_context, KnownRows, Columns, IsSparse, IsFloat32) = (context, rows, columns, true, isFloat32);

    public static bool Holds(NpzArchive archive) =>
        archive.Names.Contains("format") && archive.Names.Contains("shape") && archive.Names.Contains("data");

    public static bool IsPart(string name) =>
        name
            is "format"
                or "shape"
                or "data"
                or "indices"
                or "indptr"
                or "row"
                or "col"
                or "coords"
                or "offsets"
                or "_is_array";

    public static MatrixReader Open(ReadContext context, NpzArchive archive)
    {
        var (shape, data) = (archive.Open("shape"), archive.Open("data"));
        if (shape.Count != 2)
        {
            throw context.Error(
                $"the sparse array has {shape.Count} axes, but a matrix has 2. Reshape it before saving."
            );
        }

        var (rows, columns) = CoordinateReader.RequireShape(
            context,
            shape.NextInteger(0, long.MaxValue),
            shape.NextInteger(0, long.MaxValue)
        );
        bool isFloat32 = data.Header.ToLayout(context).Type.FitsFloat32;
        string layout = archive.Open("format").NextCell().Text ?? "";
        if (layout == "csr")
        {
            RequireCount(context, archive.Open("indptr"), rows + 1L);
            return new ScipySparse(context, rows, columns, isFloat32);
        }

        var entries = new Coordinates();
        foreach (
            var (row, column, value) in layout switch
            {
                "coo" => Listed(archive, data, rows, columns),
                "csc" => Compressed(context, archive, data, columns, rows)
                    .Select(entry => (entry.Column, entry.Row, entry.Value)),
                "bsr" => Compressed(context, archive, data, rows, columns),
                "dia" => Diagonals(context, archive, data, rows, columns),
                _ => throw context.Error(
                    $"the sparse layout {Wording.Quote(layout)} is not known. Save the matrix with .tocsr()."
                ),
            }
        )
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            entries.Add(row, column, value);
        }

        return new CoordinateReader(context, MatrixFormat.Npz, rows, columns, entries, isFloat32);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var archive = new NpzArchive(_context);
        var (starts, indices, data) = (archive.Open("indptr"), archive.Open("indices"), archive.Open("data"));
        var block = new SparseRows<T>();
        for (long row = 0, start = starts.NextInteger(0, 0); row < KnownRows; row++)
        {
            long end = starts.NextInteger(
                start,
                Math.Min(Math.Min(data.Count, indices.Count), start + Array.MaxLength)
            );
            AppendRow(block, row, (int)(end - start), indices, data);
            start = end;
            if (block.IsFull || row + 1 == KnownRows)
            {
                yield return new(block.AsMatrix(Columns));
                block.Clear();
            }
        }
    }

    private static void RequireCount(ReadContext context, NpzArray array, long count)
    {
        if (array.Count != count)
        {
            throw context.Error(
                $"array \"{array.Name}\" has {Wording.Count(array.Count, "element")}, but the shape needs {count}. The sparse matrix is damaged."
            );
        }
    }

    private static IEnumerable<(int Row, int Column, double Value)> Listed(
        NpzArchive archive,
        NpzArray data,
        int rows,
        int columns
    )
    {
        // Newer versions may store both axes in one array, the rows first.
        bool isJoined = archive.Names.Contains("coords");
        var (rowIndices, columnIndices) = (
            archive.Open(isJoined ? "coords" : "row"),
            archive.Open(isJoined ? "coords" : "col")
        );
        for (long entry = 0; isJoined && entry < data.Count; entry++)
        {
            _ = columnIndices.NextNumber();
        }

        for (long entry = 0; entry < data.Count; entry++)
        {
            yield return (
                (int)rowIndices.NextInteger(0, rows - 1),
                (int)columnIndices.NextInteger(0, columns - 1),
                data.NextNumber()
            );
        }
    }

    /// <summary>Compressed rows whose entries are small dense tiles, or single numbers.</summary>
    private static IEnumerable<(int Row, int Column, double Value)> Compressed(
        ReadContext context,
        NpzArchive archive,
        NpzArray data,
        int rows,
        int columns
    )
    {
        var (starts, indices) = (archive.Open("indptr"), archive.Open("indices"));
        var (height, width) = data.Header.Shape is [_, long tileRows, long tileColumns]
            ? (tileRows, tileColumns)
            : (1, 1);
        if (height == 0 || width == 0 || (data.Header.IsFortranOrder && height * width > 1))
        {
            throw context.Error("the sparse matrix's blocks are empty or in Fortran order. Save it with .tocsr().");
        }

        RequireCount(context, starts, (rows / height) + 1);
        for (long top = 0, tile = starts.NextInteger(0, 0); top + height <= rows; top += height)
        {
            for (long end = starts.NextInteger(tile, indices.Count); tile < end; tile++)
            {
                long left = indices.NextInteger(0, (columns / width) - 1) * width;
                for (long cell = 0; cell < height * width; cell++)
                {
                    yield return ((int)(top + (cell / width)), (int)(left + (cell % width)), data.NextNumber());
                }
            }
        }
    }

    private static IEnumerable<(int Row, int Column, double Value)> Diagonals(
        ReadContext context,
        NpzArchive archive,
        NpzArray data,
        int rows,
        int columns
    )
    {
        var stored = archive.Open("offsets");
        var offsets = new List<long>();
        while (offsets.Count < stored.Count)
        {
            offsets.Add(stored.NextInteger(-int.MaxValue, int.MaxValue));
        }

        long length = data.Header.Shape is [_, long second] ? second : 0;
        RequireCount(context, data, offsets.Count * length);
        for (long entry = 0; entry < data.Count; entry++)
        {
            var (diagonal, column) = data.Header.IsFortranOrder
                ? (entry % offsets.Count, entry / offsets.Count)
                : (entry / length, entry % length);
            var (row, value) = (column - offsets[(int)diagonal], data.NextNumber());
            if (row >= 0 && row < rows && column < columns)
            {
                yield return ((int)row, (int)column, value);
            }
        }
    }

    private void AppendRow<T>(SparseRows<T> block, long row, int length, NpzArray indices, NpzArray data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        block.AddRoom(length);
        var columns = block.Indices(block.Count - 1);
        var values = block.Values(block.Count - 1);
        for (int entry = 0; entry < length; entry++)
        {
            columns[entry] = (int)indices.NextInteger(0, Columns - 1);
            values[entry] = _context.Narrow<T>(data.NextNumber(), row, columns[entry]);
        }

        block.SortLast();
        block.RequireFiniteSums(_context, row);
    }
}

namespace RandSketch.Formats;

/// <summary>
/// Opens what scipy.sparse.save_npz writes. CSR is streamed. The other layouts are sorted into rows in memory.
/// </summary>
internal sealed class ScipySparse(ReadContext context, NpzArchive archive, NpzArray data, int rows, int columns)
{
    private static readonly string[] PartNames =
    [
        "format",
        "shape",
        "data",
        "indices",
        "indptr",
        "row",
        "col",
        "coords",
        "offsets",
        "_is_array",
    ];

    private readonly Coordinates _entries = new();

    public static bool Holds(NpzArchive archive) =>
        archive.Names.Contains("format") && archive.Names.Contains("shape") && archive.Names.Contains("data");

    /// <summary>Whether an array of this name belongs to the sparse matrix, in any of its layouts.</summary>
    public static bool IsPart(string name) => PartNames.Contains(name);

    public static MatrixReader Open(ReadContext context, NpzArchive archive)
    {
        var shape = archive.Open("shape");
        if (shape.Count != 2)
        {
            throw context.Error(
                $"the sparse array has {shape.Count} axes, but a matrix has 2. Reshape it before saving."
            );
        }

        long Next() => shape.NextInteger(0, long.MaxValue);
        var (rows, columns) = SparseReader.RequireShape(context, Next(), Next());
        return new ScipySparse(context, archive, archive.Open("data"), rows, columns).OpenLayout();
    }

    private MatrixReader OpenLayout()
    {
        string layout = archive.Open("format").NextCell().Text ?? "";
        switch (layout)
        {
            case "csr" or "csc":
                return CompressedSparse.Read(context, MatrixFormat.Npz, (rows, columns), layout == "csr", _ =>
                {
                    var own = new NpzArchive(context);
                    return new(own, own.Open);
                });
            case "coo":
                ReadCoordinates();
                break;
            case "bsr":
                ReadTiles();
                break;
            case "dia":
                ReadDiagonals();
                break;
            default:
                throw context.Error(
                    $"the sparse layout {Wording.Quote(layout)} is not known. Save the matrix with .tocsr()."
                );
        }

        return _entries.AsRows(context, MatrixFormat.Npz, (rows, columns), data.Type.FitsFloat32);
    }

    /// <summary>COO lists the row and the column of each value.</summary>
    private void ReadCoordinates()
    {
        // Newer versions may store both axes in one array, the rows first.
        bool isJoined = archive.Names.Contains("coords");
        var rowIndices = archive.Open(isJoined ? "coords" : "row");
        var columnIndices = archive.Open(isJoined ? "coords" : "col");
        for (long skipped = 0; isJoined && skipped < data.Count; skipped++)
        {
            _ = columnIndices.NextNumber();
        }

        for (long entry = 0; entry < data.Count; entry++)
        {
            long row = rowIndices.NextInteger(0, rows - 1);
            long column = columnIndices.NextInteger(0, columns - 1);
            Add(row, column, data.NextNumber());
        }
    }

    /// <summary>BSR is CSR whose entries are small dense tiles.</summary>
    private void ReadTiles()
    {
        if (
            data.Shape is not [_, > 0 and long height, > 0 and long width]
            || (data.Header.IsFortranOrder && height * width > 1)
        )
        {
            throw context.Error("the sparse matrix's blocks are empty or in Fortran order. Save it with .tocsr().");
        }

        var tiles = new CompressedSparse(archive, archive.Open);
        foreach (var (line, length) in tiles.LineLengths(context, (int)(rows / height)).Index())
        {
            for (int tile = 0; tile < length; tile++)
            {
                long left = tiles.Indices.NextInteger(0, (columns / width) - 1) * width;
                for (long cell = 0; cell < height * width; cell++)
                {
                    Add((line * height) + (cell / width), left + (cell % width), data.NextNumber());
                }
            }
        }
    }

    /// <summary>DIA has a row of values for each diagonal, indexed by column. An offset is column minus row.</summary>
    private void ReadDiagonals()
    {
        var storedOffsets = archive.Open("offsets");
        var offsets = new List<long>();
        while (offsets.Count < storedOffsets.Count)
        {
            offsets.Add(storedOffsets.NextInteger(-int.MaxValue, int.MaxValue));
        }

        long length = data.Shape is [_, long secondAxis] ? secondAxis : 0;
        data.RequireCount(offsets.Count * length);
        bool isFortranOrder = data.Header.IsFortranOrder;
        for (long entry = 0; entry < data.Count; entry++)
        {
            long diagonal = isFortranOrder ? entry % offsets.Count : entry / length;
            long column = isFortranOrder ? entry / offsets.Count : entry % length;
            long row = column - offsets[(int)diagonal];
            double value = data.NextNumber();

            // All diagonals are stored at one length, so some of their values lie outside the matrix.
            if (row >= 0 && row < rows && column < columns)
            {
                Add(row, column, value);
            }
        }
    }

    private void Add(long row, long column, double value)
    {
        context.Run.Cancellation.ThrowIfCancellationRequested();
        _entries.Add((int)row, (int)column, value);
    }
}

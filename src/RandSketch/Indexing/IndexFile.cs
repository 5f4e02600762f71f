using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The kinds of record in an index's file. Each starts with one of these.</summary>
internal enum IndexRecord
{
    Settings = 1,
    Quantizer,
    Rows,
    Cells,
    Removed,
    Totals,
}

/// <summary>How a record holds its rows.</summary>
internal enum RowForm
{
    Dense,
    Sparse,
    Codes,
}

/// <summary>
/// An index as one file: a run of records, to which a later save may add. docs/stored-files.md lists the fields.
/// </summary>
internal static class IndexFile
{
    public const string Kind = "RSKINDEX";
    public const int Version = 3;

    private const string Description = "an index";

    // A wider space could overflow the sizes of the codes, so a file that claims one is damaged.
    private const int MostUnprojectedColumns = 1 << 28;

    public static bool IsFloat32(string path) =>
        StoredReader.FirstCount(path, Kind, Description, Version) == sizeof(float);

    public static StoredReader Open(string path) => StoredReader.Open(path, Kind, Description, Version);

    /// <summary>The state's rows lie in the mapped file. A failure closes it.</summary>
    public static (IndexState<T> State, SavedIndex? Saved) Read<T>(StoredReader file, string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            if (file.Count() != Unsafe.SizeOf<T>())
            {
                throw new InvalidInputException(
                    $"{path}: the index does not hold {ElementType.Name<T>()}. Open it with the other element type."
                );
            }

            return file.Header.Version == 1 ? (IndexFileV1.Read<T>(file), null) : new IndexReader<T>(file).Read(path);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    public static void WriteSpace(StoredWriter file, CodeSpace space)
    {
        file.Array<ulong>([space.Seed]);
        file.Array<double>([space.Scale, space.TypicalLength, .. space.Center]);
    }

    public static CodeSpace ReadSpace(StoredReader file, int columns, bool projects)
    {
        file.Require(columns >= 1 && (projects || columns <= MostUnprojectedColumns));
        ulong seed = file.Array<ulong>(1)[0];
        var space = new CodeSpace(columns, projects, seed)
        {
            Scale = file.Array<double>(1)[0],
            TypicalLength = file.Array<double>(1)[0],
        };
        space.Center = file.Array<double>(space.Dimension);
        return space;
    }

    public static unsafe void WriteSparse<T>(StoredWriter file, SparseMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The rows may be a slice of a larger matrix, so the starts are counted from their first entry.
        using var csr = rows.Pin();
        long firstEntry = csr.Starts[0];
        int[] starts = new int[rows.Rows + 1];
        for (int row = 0; row < starts.Length; row++)
        {
            starts[row] = (int)(csr.Starts[row] - firstEntry);
        }

        int entries = (int)rows.StoredEntries;
        file.Array<int>(starts);
        file.Array(new ReadOnlySpan<int>(csr.Indices + firstEntry, entries));
        file.Array(new ReadOnlySpan<T>(csr.Values + firstEntry, entries));
    }

    public static RowMatrix<T> ReadRows<T>(StoredReader file, int rows, int columns, bool isSparse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!isSparse)
        {
            return file.MatrixInPlace<T>(rows, columns);
        }

        int[] starts = file.Array<int>(rows + 1);
        int entries = starts[^1];
        int[] indices = file.Array<int>(entries);
        T[] values = file.Array<T>(entries);
        return new SparseMatrix<T>(columns, starts, indices, values);
    }
}

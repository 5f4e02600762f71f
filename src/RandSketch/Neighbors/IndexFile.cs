using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Everything that an index is. <paramref name="File"/> is the mapping that its large parts lie in, if it was opened.
/// </summary>
internal sealed record IndexParts<T>(
    MeasuredRows<T> Rows,
    CodeSpace Space,
    CodedRows Coded,
    IReadOnlyList<string>? Ids,
    int? IndexBase,
    IReadOnlyList<string>? ColumnNames,
    IDisposable? File = null
)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>An index as one file; docs/stored-files.md lists the fields.</summary>
internal static class IndexFile
{
    private const string Kind = "RSKINDEX";
    private const string Description = "an index";
    private const int FormatVersion = 1;

    // Version 1 has room for tuned efforts and for a number for each cell, which searches do not need. Each effort is
    // written as the most cells and an infinite confidence, so that a release that reads them searches exactly.
    private const int UnusedEfforts = 88;
    private const long ExactEffort = 0x7F800000_7FFFFFFF;

    // Each coded row has this many factors.
    private const int FactorsPerRow = 3;

    // A wider space could overflow the sizes of the codes, so a file that claims one is damaged.
    private const int MostUnprojectedColumns = 1 << 28;

    public static bool IsFloat32(string path)
    {
        using var file = StoredReader.Open(path, Kind, Description, FormatVersion, verify: false);
        return file.Count() == sizeof(float);
    }

    public static void Write<T>(string path, IndexParts<T> index)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        StoredWriter.Write(path, Kind, FormatVersion, file => WriteParts(file, index));

    public static IndexParts<T> Read<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();

        // The parts lie in the mapped file and keep it open, so it is closed here only on failure.
        var file = StoredReader.Open(path, Kind, Description, FormatVersion);
        try
        {
            int elementBytes = file.Count();
            if (elementBytes != Unsafe.SizeOf<T>())
            {
                throw new InvalidInputException(
                    $"{path}: the index does not hold {ElementType.Name<T>()}. Open it with the other element type."
                );
            }

            return ReadParts<T>(file);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private static void WriteParts<T>(StoredWriter file, IndexParts<T> index)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = index.Rows.Rows;
        var space = index.Space;
        var coded = index.Coded;
        file.Counts(
            Unsafe.SizeOf<T>(),
            rows.Rows,
            rows.Columns,
            (int)index.Rows.Metric,
            rows.IsSparse ? 1 : 0,
            space.Projects ? 1 : 0,
            coded.Cells,
            index.Ids is null ? 0 : 1,
            index.IndexBase ?? StoredLayout.NoIndexBase
        );

        file.Array<ulong>([space.Seed]);
        file.Array<double>([space.Scale, space.TypicalLength, .. space.Center]);

        // These two fields are not used.
        file.Array<long>([.. Enumerable.Repeat(ExactEffort, UnusedEfforts)]);
        file.Array<float>([.. Enumerable.Repeat(1f, coded.Cells)]);

        file.Array<int>(coded.CellStarts);
        file.Array<int>(coded.RowNumbers);
        file.Array<double>(index.Rows.Lengths);
        file.Matrix(coded.Centers);
        file.Matrix(coded.Factors);
        file.Matrix(coded.Codes);
        if (rows is SparseMatrix<T> sparse)
        {
            WriteSparse(file, sparse);
        }
        else
        {
            file.Matrix(rows.ToDense());
        }

        file.Texts(index.Ids ?? []);
        file.Texts(index.ColumnNames ?? []);
    }

    /// <summary>Reads all that follows the size of the element type.</summary>
    private static IndexParts<T> ReadParts<T>(StoredReader file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = file.Count();
        int columns = file.Count();
        var metric = (Metric)file.Count();
        bool sparse = file.Count() != 0;
        bool projects = file.Count() != 0;
        int cells = file.Count();
        bool hasIds = file.Count() != 0;
        int? indexBase = file.IndexBase();
        file.Require(count >= 1 && columns >= 1);
        file.Require(projects || columns <= MostUnprojectedColumns);
        file.Require(Enum.IsDefined(metric));
        file.Require(cells >= 1 && cells <= count);

        var space = ReadSpace(file, columns, projects);

        // These two fields are not used.
        _ = file.Array<long>(UnusedEfforts);
        _ = file.Array<float>(cells);

        int[] cellStarts = file.Array<int>(cells + 1);
        int[] rowNumbers = file.Array<int>(count);
        double[] lengths = file.Array<double>(count);
        file.Require(cellStarts[0] == 0 && cellStarts[^1] == count);
        file.Require(Enumerable.Range(0, cells).All(cell => cellStarts[cell] <= cellStarts[cell + 1]));
        file.Require(!rowNumbers.ContainsAnyExceptInRange(0, count - 1));

        int blocks = CodedRows.Blocks(count);
        var coded = new CodedRows
        {
            CellStarts = cellStarts,
            RowNumbers = rowNumbers,
            Centers = file.MatrixInPlace<float>(cells, space.Padded),
            Factors = file.MatrixInPlace<float>(FactorsPerRow, blocks * CodeScan.BlockRows),
            Codes = file.MatrixInPlace<float>(blocks, 2 * space.Padded),
        };
        RowMatrix<T> rows = sparse ? ReadSparse<T>(file, count, columns) : file.MatrixInPlace<T>(count, columns);
        string[]? ids = hasIds ? file.Texts(count) : null;
        string[]? columnNames = file.AtEnd ? null : file.Texts(columns);
        return new(new MeasuredRows<T>(rows, lengths, metric), space, coded, ids, indexBase, columnNames, file);
    }

    private static CodeSpace ReadSpace(StoredReader file, int columns, bool projects)
    {
        ulong seed = file.Array<ulong>(1)[0];
        var space = new CodeSpace(columns, projects, seed)
        {
            Scale = file.Array<double>(1)[0],
            TypicalLength = file.Array<double>(1)[0],
        };
        space.Center = file.Array<double>(space.Dimension);
        return space;
    }

    private static unsafe void WriteSparse<T>(StoredWriter file, SparseMatrix<T> rows)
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

    private static SparseMatrix<T> ReadSparse<T>(StoredReader file, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] starts = file.Array<int>(rows + 1);
        int entries = starts[^1];
        int[] indices = file.Array<int>(entries);
        T[] values = file.Array<T>(entries);
        return new(columns, starts, indices, values);
    }
}

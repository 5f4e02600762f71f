using System.Numerics;

namespace RandSketch;

/// <summary>Everything that an index is. <paramref name="File"/> is the mapping that its large parts lie in, if it was opened.</summary>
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
internal static unsafe class IndexFile
{
    private const string Kind = "RSKINDEX";
    private const string Description = "an index";
    private const int FormatVersion = 1;

    // Version 1 has room for tuned efforts and for a number for each cell, which searches do not need. Each effort is
    // written as the most cells and an infinite confidence, so that a release that reads them searches exactly.
    private const int UnusedEfforts = 88;
    private const long ExactEffort = 0x7F800000_7FFFFFFF;

    public static bool IsFloat32(string path)
    {
        using var file = StoredReader.Open(path, Kind, Description, FormatVersion, verify: false);
        return file.Count() == sizeof(float);
    }

    public static void Write<T>(string path, IndexParts<T> index)
        where T : unmanaged, IFloatingPointIeee754<T> => StoredWriter.Write(path, Kind, FormatVersion, file =>
        {
            var (rows, space, coded) = (index.Rows.Rows, index.Space, index.Coded);
            file.Counts(
                sizeof(T),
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
            file.Array<long>([.. Enumerable.Repeat(ExactEffort, UnusedEfforts)]);
            file.Array<float>([.. Enumerable.Repeat(1f, coded.Cells)]);
            file.Array<int>(coded.CellStarts);
            file.Array<int>(coded.RowNumbers);
            file.Array<double>(index.Rows.Lengths);
            Array.ForEach([coded.Centers, coded.Factors, coded.Codes], file.Matrix);
            if (rows is SparseMatrix<T> sparse)
            {
                WriteSparse(file, sparse);
            }
            else
            {
                file.Matrix(rows.ToDense());
            }

            file.Texts([.. index.Ids ?? [], .. index.ColumnNames ?? []]);
        });

    public static IndexParts<T> Read<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        var file = StoredReader.Open(path, Kind, Description, FormatVersion);
        try
        {
            return file.Count() == sizeof(T)
                ? ReadParts<T>(file)
                : throw new InvalidInputException(
                    $"{path}: the index does not hold {ElementType.Name<T>()}. Open it with the other element type."
                );
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    private static IndexParts<T> ReadParts<T>(StoredReader file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int count, int columns, var metric, bool sparse, bool projects) = (
            file.Count(),
            file.Count(),
            (Metric)file.Count(),
            file.Count() != 0,
            file.Count() != 0
        );
        (int cells, bool hasIds, int? indexBase) = (file.Count(), file.Count() != 0, file.IndexBase());
        file.Require(
            count >= 1
                && columns >= 1
                && (projects || columns <= 1 << 28)
                && Enum.IsDefined(metric)
                && cells >= 1
                && cells <= count
        );
        var space = new CodeSpace(columns, projects, file.Array<ulong>(1)[0])
        {
            Scale = file.Array<double>(1)[0],
            TypicalLength = file.Array<double>(1)[0],
        };
        space.Center = file.Array<double>(space.Dimension);
        _ = file.Array<long>(UnusedEfforts);
        _ = file.Array<float>(cells);
        (int[] starts, int[] numbers, double[] lengths) = (
            file.Array<int>(cells + 1),
            file.Array<int>(count),
            file.Array<double>(count)
        );
        file.Require(
            starts[0] == 0
                && starts[^1] == count
                && starts.Zip(starts.Skip(1)).All(pair => pair.First <= pair.Second)
                && !numbers.ContainsAnyExceptInRange(0, count - 1)
        );
        var coded = new CodedRows
        {
            CellStarts = starts,
            RowNumbers = numbers,
            Centers = file.MatrixInPlace<float>(cells, space.Padded),
            Factors = file.MatrixInPlace<float>(3, CodedRows.Blocks(count) * CodeScan.BlockRows),
            Codes = file.MatrixInPlace<float>(CodedRows.Blocks(count), 2 * space.Padded),
        };
        RowMatrix<T> rows = sparse ? ReadSparse<T>(file, count, columns) : file.MatrixInPlace<T>(count, columns);
        return new(
            new(rows, lengths, metric),
            space,
            coded,
            hasIds ? file.Texts(count) : null,
            indexBase,
            file.AtEnd ? null : file.Texts(columns),
            file
        );
    }

    private static void WriteSparse<T>(StoredWriter file, SparseMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var csr = rows.Pin();
        long first = csr.Starts[0];
        file.Array<int>(
            Array.ConvertAll(new ReadOnlySpan<long>(csr.Starts, rows.Rows + 1).ToArray(), start => (int)(start - first))
        );
        file.Array(new ReadOnlySpan<int>(csr.Indices + first, (int)rows.StoredEntries));
        file.Array(new ReadOnlySpan<T>(csr.Values + first, (int)rows.StoredEntries));
    }

    private static SparseMatrix<T> ReadSparse<T>(StoredReader file, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] starts = file.Array<int>(rows + 1);
        return new(columns, starts, file.Array<int>(starts[^1]), file.Array<T>(starts[^1]));
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Reads version 1 of an index. Its cells are kept, and their rows are coded again in today's layout.
/// </summary>
internal static class IndexFileV1
{
    // The file has this many search efforts, and a number for each cell, which are not used.
    private const int Efforts = 88;

    /// <summary>Reads all that follows the size of the element type.</summary>
    public static IndexState<T> Read<T>(StoredReader file)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int count = file.Count();
        int columns = file.Count();
        var metric = (Metric)file.Count();
        bool isSparse = file.Count() != 0;
        bool projects = file.Count() != 0;
        int cells = file.Count();
        bool hasIds = file.Count() != 0;
        int? indexBase = file.IndexBase();
        file.Require(Enum.IsDefined(metric) && cells >= 1 && cells <= count);

        var space = IndexFile.ReadSpace(file, columns, projects);
        _ = file.Array<long>(Efforts);
        _ = file.Array<float>(cells);
        int[] labels = ReadLabels(file, cells, count);
        double[] lengths = file.Array<double>(count);
        var centers = new CellCenters(space, file.Matrix<float>(cells, space.Padded));

        // These are the old factors and codes.
        int blocks = SignBlocks.BlocksFor(count);
        _ = file.MatrixInPlace<float>(SignBlocks.Factors, blocks * SignBlocks.BlockRows);
        _ = file.MatrixInPlace<float>(blocks, 2 * space.Padded);

        var rows = new MeasuredRows<T>(IndexFile.ReadRows<T>(file, count, columns, isSparse), lengths, metric);
        string[]? ids = hasIds ? file.Texts(count) : null;
        string[]? columnNames = file.AtEnd ? null : file.Texts(columns);

        var run = RunOptions.Default;
        var store = FloatStore<T>.Empty(metric).With(rows, mayKeep: true, run);
        var filled = CellFiller<T>.Add(CellSet.Empty(centers, hasSigns: true), store, 0, run, labels);
        return new(
            new IndexSettings(columns, metric, space.Seed, Bytes: null, indexBase, columnNames),
            store,
            RowNames.Empty.With(RowNames.NumbersFrom(0, count), ids),
            Removals.None,
            (filled ?? throw CellFit.TooUneven()) with
            {
                FittedRows = count,
                AddedRows = 0,
            }
        );
    }

    /// <summary>The file has each cell's start, and then the rows in the order of their cells.</summary>
    private static int[] ReadLabels(StoredReader file, int cells, int count)
    {
        int[] starts = file.Array<int>(cells + 1);
        int[] rows = file.Array<int>(count);
        file.Require(starts[0] == 0 && starts[^1] == count && !rows.ContainsAnyExceptInRange(0, count - 1));
        file.Require(Enumerable.Range(0, cells).All(cell => starts[cell] <= starts[cell + 1]));
        int[] labels = new int[count];
        for (int cell = 0; cell < cells; cell++)
        {
            foreach (int row in rows.AsSpan(starts[cell]..starts[cell + 1]))
            {
                labels[row] = cell;
            }
        }

        return labels;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>The offsets that the first rows of A and B show, and whether the fit can absorb them.</summary>
internal sealed class OffsetSurvey
{
    private readonly ColumnRanges _ranges;
    private readonly double[] _ofColumns;
    private readonly double[] _ofTargets;
    private readonly long _height;
    private readonly Partition? _partition;

    public OffsetSurvey(
        RowSource<double> a,
        RowSource<double> b,
        IReadOnlyList<double>? weights,
        Partition? partition,
        RunOptions run
    )
    {
        var firstOfA = CountedRows.Of(a, weights).Peek(ColumnRanges.RowsLookedAt, run).First;
        var firstOfB = CountedRows.Of(b, weights).Peek(ColumnRanges.RowsLookedAt, run).First;
        _ranges = new ColumnRanges(partition?.Stack(firstOfA) ?? firstOfA);
        _ofColumns = _ranges.Offsets();
        _ofTargets = new ColumnRanges(partition?.Stack(firstOfB) ?? firstOfB).Offsets();
        _height = partition?.Total ?? b.KnownRows!.Value;
        _partition = partition;
    }

    public bool InColumns => _ofColumns.Any(offset => offset != 0);

    public bool InTargets => _ofTargets.Any(offset => offset != 0);

    /// <summary>Null if there is no offset, or no constant in the fit to absorb it.</summary>
    public Offsets? Removable(RowSource<double> a, LeastSquaresOptions options, RunOptions run)
    {
        int offsets = _ofColumns.Concat(_ofTargets).Count(offset => offset != 0);
        if (options.Intercept)
        {
            return offsets > 0 ? new(_ofColumns, _ofTargets, a.Columns, Constant: 1) : null;
        }

        // A constant column of A serves too. It counts as an offset itself, so there must be another.
        if (offsets < 2 || !a.CanReread)
        {
            return null;
        }

        // A ridge or the least norm would weigh that column's coefficient, which the offsets change.
        if (options.HasRidge || _height < a.Columns)
        {
            return null;
        }

        if (FirstConstantColumn(CountedRows.Of(a, options.Weights), run) is not { } constantColumn)
        {
            return null;
        }

        double[] ofColumns = [.. _ofColumns];
        ofColumns[constantColumn] = 0;
        return new(ofColumns, _ofTargets, constantColumn, _ofColumns[constantColumn]);
    }

    public static T EntryOf<T>(RowMatrix<T> rows, int row, int column)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int position = rows is SparseMatrix<T> sparse ? sparse.RowIndices(row).BinarySearch(column) : column;
        return position < 0 ? T.Zero : rows.StoredValues(row)[position];
    }

    /// <summary>One pass shows which of the columns that begin constant stay so.</summary>
    private int? FirstConstantColumn(RowSource<double> a, RunOptions run)
    {
        int[] columns = [.. Enumerable.Range(0, a.Columns).Where(j => _ofColumns[j] != 0 && _ranges.IsConstant(j))];
        if (columns is [])
        {
            return null;
        }

        double[] exceptions = new double[columns.Length];
        foreach (var block in a.ReadBlocks(run.Silent))
        {
            for (int row = 0; row < block.Rows; row++)
            {
                for (int i = 0; i < columns.Length; i++)
                {
                    exceptions[i] += EntryOf(block, row, columns[i]) == _ofColumns[columns[i]] ? 0 : 1;
                }
            }
        }

        _partition?.Team.Sum<double>(exceptions);
        int first = Array.IndexOf(exceptions, 0);
        return first < 0 ? null : columns[first];
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Notices, during the solver's own passes, whether a column of A holds one value other than 0 in every row of positive
/// weight. Most columns fail at the second row, and the watch then costs nothing.
/// </summary>
internal sealed class ConstantWatch<T>(RowSource<T> source, IReadOnlyList<double>? weights) : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Null until a row has been seen.
    private List<(int Column, T Value)>? _constants;
    private long _rowsSeen;

    public override long? KnownRows => source.KnownRows;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse;

    public override bool CanReread => source.CanReread;

    /// <summary>What the solver should read. A matrix stays one, since its quicker paths depend on that.</summary>
    public RowSource<T> Watched => source is RowMatrix<T> ? source : this;

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
    {
        long first = 0;
        foreach (var block in source.ReadBlocks(run))
        {
            Observe(block, first);
            first += block.Rows;
            yield return block;
        }
    }

    /// <summary>Call after the solve, on every process.</summary>
    public bool FoundConstant(Partition? partition)
    {
        if (source is RowMatrix<T> matrix)
        {
            Observe(matrix, first: 0);
        }

        // A process with no rows sends nothing. The others add a marker, so that they never send nothing.
        (int Column, T Value)[] own = _constants is null ? [] : [(-1, T.Zero), .. _constants];
        var parts = (partition?.Team.Gather<(int Column, T Value)>(own) ?? [own]).Where(part => part is not []);
        return parts.Aggregate((common, part) => [.. common.Intersect(part)]).Length > 1;
    }

    private void Observe(RowMatrix<T> block, long first)
    {
        for (; _constants is not [] && _rowsSeen < first + block.Rows; _rowsSeen++)
        {
            if (_rowsSeen >= weights?.Count || weights?[(int)_rowsSeen] != 0)
            {
                ObserveRow(block, (int)(_rowsSeen - first));
            }
        }
    }

    private void ObserveRow(RowMatrix<T> block, int row)
    {
        _constants ??=
        [
            .. block
                .StoredValues(row)
                .ToArray()
                .Select((value, position) => (Column: block.ColumnOfStored(row, position), Value: value))
                .Where(entry => entry.Value != T.Zero),
        ];
        _constants.RemoveAll(constant => OffsetSurvey.EntryOf(block, row, constant.Column) != constant.Value);
    }
}

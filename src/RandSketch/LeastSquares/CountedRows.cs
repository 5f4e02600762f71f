namespace RandSketch;

/// <summary>
/// The rows of positive weight. A row of weight 0 may hold a fill value, so no survey of the data may see it.
/// </summary>
internal sealed class CountedRows(RowSource<double> source, IReadOnlyList<double> weights) : RowSource<double>
{
    public override long? KnownRows => null;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse;

    public override bool CanReread => source.CanReread;

    public static RowSource<double> Of(RowSource<double> source, IReadOnlyList<double>? weights) =>
        weights is not null && weights.Contains(0) ? new CountedRows(source, weights) : source;

    public override IEnumerable<RowMatrix<double>> ReadBlocks(RunOptions? run = null)
    {
        long seen = 0;
        foreach (var block in source.ReadBlocks(run))
        {
            int first = 0;
            for (int row = 0; row <= block.Rows; row++)
            {
                // Rows beyond the weights are kept, so that the solver reports the heights.
                bool endsRun = row == block.Rows || (seen + row < weights.Count && weights[(int)seen + row] == 0);
                if (!endsRun)
                {
                    continue;
                }

                if (row > first)
                {
                    yield return block.Slice(first, row - first);
                }

                first = row + 1;
            }

            seen += block.Rows;
        }
    }
}

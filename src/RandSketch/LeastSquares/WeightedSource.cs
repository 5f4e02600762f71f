namespace RandSketch;

/// <summary>Each row times the root of its weight, a few megabytes at a time.</summary>
internal sealed class WeightedSource(RowSource<double> source, double[] roots) : RowSource<double>
{
    public override long? KnownRows => source.KnownRows;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse;

    public override bool CanReread => source.CanReread;

    public override IEnumerable<RowMatrix<double>> ReadBlocks(RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        foreach (var (rows, first) in source.InPieces(run))
        {
            if (first + rows.Rows > roots.Length)
            {
                throw Problem.Mismatch($"more than {roots.Length}", roots.Length);
            }

            yield return rows.WithRowsScaled(roots[(int)first..((int)first + rows.Rows)], run);
        }
    }
}

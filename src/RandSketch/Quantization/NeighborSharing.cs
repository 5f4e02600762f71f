using System.Numerics;

namespace RandSketch;

/// <summary>
/// A near neighbour shares some of what fitted codes miss of a row, and is nearer than their product says. This finds
/// that share on a small sample. It is about a quarter for embeddings and images, and all of it in a few columns.
/// </summary>
internal sealed class NeighborSharing<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough to tell the candidates apart, at a small share of the cost of encoding a file.
    private const int MostRows = 4096;
    private const int MostValues = 1024 * MostRows;
    private const int MostQueries = 400;

    // Another share must beat the first by this much recall, which chance seldom gives.
    private const double LeastGain = 0.01;

    private static readonly float[] Candidates = [0.25f, 0.6f, 1];

    private readonly RowMatrix<T> _rows;
    private readonly RecallProbe<T> _probe;
    private readonly RunOptions _run;

    public NeighborSharing(RowMatrix<T> sample, Metric metric, RunOptions run)
    {
        _run = run;
        _rows = new CollapsedRows<T>(
            sample.Pick(
                Spacing.Even(sample.Rows, sample.IsSparse ? MostRows : Math.Min(MostRows, MostValues / sample.Columns))
            )
        ).Distinct;
        _probe = new(_rows.Pick(Spacing.Even(_rows.Rows, MostQueries)), queriesAreRows: true, metric, run);
    }

    /// <summary>The same codes, scored with the share that finds the most neighbours.</summary>
    public Codec Tune(Codec codec)
    {
        // An inner product has no term for the row's own length.
        if (codec.Space.Metric == Metric.Dot)
        {
            return codec;
        }

        Codec[] scorers = Array.ConvertAll(Candidates, codec.WithSharing);
        CodedBlock? coded = null;
        ReducedSearch<T> SearchBy(Codec scorer) =>
            (_, k) => (coded! with { Codec = scorer }).Search(_probe.Queries, k, _run);
        void Encode(NumberedRows<T> block) => coded = CodedBlock.Encode(codec, block, _run);
        var recalls = _probe.Measure(_rows, Array.ConvertAll(scorers, SearchBy), "fitting", look: Encode);

        int best = Enumerable.Range(0, scorers.Length).MaxBy(i => recalls[i].Recall);
        return scorers[recalls[best].Recall >= recalls[0].Recall + LeastGain ? best : 0];
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Measures how a reduction changes the distances between some queries and a few sampled rows.</summary>
internal sealed class DistortionProbe<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // With 1,000 queries, this makes 100,000 pairs.
    private const int MostRows = 100;

    private readonly MeasuredRows<T> _rows;
    private readonly MeasuredRows<T> _queries;
    private readonly DenseMatrix<double> _distances;

    public DistortionProbe(RowMatrix<T> sample, RowMatrix<T> queries, Metric metric, RunOptions run)
    {
        _rows = MeasuredRows<T>.Of(sample.Pick(Spacing.Even(sample.Rows, MostRows)), metric, null, run);
        _queries = MeasuredRows<T>.Of(queries, metric, "queries", run);
        _distances = new(_queries.Count, _rows.Count);
        ParallelLoop.For(_queries.Count, run, (query, _) =>
        {
            for (int row = 0; row < _rows.Count; row++)
            {
                _distances[query, row] = _rows.Distance(row, _queries, query);
            }
        });
    }

    /// <summary>The median and the largest distortion. Both are 0 if no pair has a distance to distort.</summary>
    public (double Typical, double Worst) Measure(ReducedSearch<T> search)
    {
        var found = search(new(_rows.Rows, 0), _rows.Count);
        List<double> distortions = [];
        for (int query = 0; query < found.Queries; query++)
        {
            foreach (var (row, estimate) in found.Neighbors(query))
            {
                double distortion = Distortion(query, row, estimate);
                if (double.IsFinite(distortion))
                {
                    distortions.Add(distortion);
                }
            }
        }

        double[] sorted = [.. distortions];
        return sorted is [] ? (0, 0) : (TypicalRow.SortForMedian<double>(sorted), sorted[^1]);
    }

    /// <summary>It is not finite for a row and itself, or for a product with a row of zeros.</summary>
    private double Distortion(int query, int row, double estimate)
    {
        double distance = _distances[query, row];
        return _rows.Metric switch
        {
            Metric.L2 => Math.Abs(Math.Pow(Math.Max(0, estimate) / distance, 2) - 1),
            Metric.Cosine => Math.Abs((Math.Max(0, estimate) / distance) - 1),
            _ => Math.Abs(estimate - distance) / _rows.Lengths[row] / _queries.Lengths[query],
        };
    }
}

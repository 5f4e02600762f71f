using System.Numerics;

namespace RandSketch;

/// <summary>
/// Takes rows to the space where they are coded: rotated, centred and scaled into float. Wide sparse rows go
/// through the sparse map first. In that space a score is a squared distance plus the two rows' offsets.
/// </summary>
internal sealed class CodeSpace(int inputs, bool projects, ulong seed)
{
    private const int ProjectedWidth = 1024;

    // In median distances from the middle. A row beyond this would drag the mean.
    private const double FarthestInBulk = 30;

    // Sums of squares of this size still fit in float32.
    private const double LongestScaledRow = 1e15;

    private readonly RandomMap _map = projects
        ? RandomMap.Create(
            inputs,
            ProjectedWidth,
            new()
            {
                Kind = MapKind.Sparse,
                SecondKind = MapKind.Fast,
                Via = ProjectedWidth,
                Seed = seed,
            }
        )
        : RandomMap.Create(inputs, inputs, new() { Seed = seed });

    public int Inputs => inputs;

    public int Dimension => _map.OutputDimension;

    /// <summary>The width of a point, padded with zeros to two whole bytes of code.</summary>
    public int Padded => (Dimension + 15) & ~15;

    public bool Projects => projects;

    public ulong Seed => seed;

    /// <summary>The rotated mean.</summary>
    public double[] Center { get; set; } = [];

    /// <summary>A power of two that brings the rows' spread near 1.</summary>
    public double Scale { get; set; } = 1;

    /// <summary>The root mean square of the rows' lengths, which queries by dot product are scaled to.</summary>
    public double TypicalLength { get; set; }

    public static bool ShouldProject<T>(RowMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T> => rows.IsSparse && rows.Columns > ProjectedWidth;

    /// <summary>
    /// Sets the centre and the scale from the bulk of a sample, so that a sentinel costs the other rows no precision.
    /// </summary>
    public void Fit<T>(MeasuredRows<T> sample, double longestRow, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rotated = _map.Apply(sample.Points(run), run).Converted<T, double>(run);
        double[] origin = TypicalRow.Of(rotated);
        double[] distances =
        [
            .. Enumerable.Range(0, sample.Count).Select(row => Distances.Between<double>(rotated.Row(row), origin)),
        ];
        double spread = TypicalRow.SortForMedian<double>(distances.ToArray());
        int[] bulk = [.. Enumerable.Range(0, sample.Count).Where(row => distances[row] <= FarthestInBulk * spread)];
        var sums = new ColumnSums<double>(Dimension);
        sums.Add(rotated.Pick(bulk), run);
        Center = sums.Mean();
        TypicalLength = Distances.Length<double>(sample.Pick(bulk).Lengths) / Math.Sqrt(bulk.Length);

        double longestPoint = sample.Metric == Metric.Cosine ? 1 : longestRow;
        Scale = DenseAlgebra.UnitScale(Math.Max(spread > 0 ? spread : longestPoint, longestPoint / LongestScaledRow));
    }

    /// <summary>The factor that a query is multiplied by before it is coded.</summary>
    public double QueryFactor<T>(MeasuredRows<T> queries, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (queries.Metric == Metric.L2 || queries.Lengths[row] == 0)
        {
            return 1;
        }

        double length = queries.Metric == Metric.Dot && TypicalLength > 0 ? TypicalLength : 1;
        return length / queries.Lengths[row];
    }

    /// <summary>Writes the rows' points on the calling thread, and returns their offsets in scaled units.</summary>
    public double[] Embed<T>(MeasuredRows<T> rows, bool asQueries, DenseMatrix<float> points)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Sparse queries may have columns that no row has. Those change no inner product.
        bool isWider = rows.Rows.Columns > Inputs;
        var known = isWider && !projects ? ((SparseMatrix<T>)rows.Rows).WithoutColumnsFrom(Inputs) : rows.Rows;
        double[] offsets = new double[rows.Count];
        var alone = RunOptions.OneThread;
        BatchedMap.Apply(_map.Engine<T>(alone), known, projects, alone, (row, rotated) =>
        {
            double factor = asQueries || rows.Metric == Metric.Cosine ? QueryFactor(rows, row) : 1;
            var point = points.Row(row);
            point[Dimension..].Clear();
            Residuals.Subtract<T>(rotated, factor, Center, Scale, point);

            // The true length replaces the mapped one, so that only the inner product is estimated.
            double length = rows.Lengths[row] * factor;
            double lost =
                projects || isWider ? (length * length) - Math.Pow(Distances.Length<T>(rotated) * factor, 2) : 0;
            offsets[row] = ((rows.Offset(row) * factor * factor) + lost) * Scale * Scale;
        });
        return offsets;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>What one pass learns of the rows: their residuals' space, and a sample to fit and to query with.</summary>
/// <param name="Rows">The source to use from now on. For a stream, it still has the rows that were read.</param>
/// <param name="Space">Centred on the mean, less the pull of any far outliers.</param>
/// <param name="Sample">Uniformly chosen rows, in order. For a stream, they are its first.</param>
internal sealed record RowSurvey<T>(RowSource<T> Rows, ResidualSpace Space, RowMatrix<T> Sample)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The mean of this many rows is within about 3% of a typical row's distance from it.
    private const int RowsThatShowTheBulk = 1000;

    // A row this many typical distances away is an outlier, such as one with a sentinel.
    private const double OutlierDistances = 8;

    // Outliers may pull the mean by this share of a typical distance, which adds 3% to every code's error.
    private const double ToleratedPull = 0.25;

    // A block of wide sparse rows is mapped to dense ones, so its rows are few.
    private const int BlockRows = 4096;

    /// <summary>Surveys rows for a new quantiser.</summary>
    public static RowSurvey<T> Take(RowSource<T> rows, Metric metric, ulong seed, int sampleRows, RunOptions run)
    {
        RequireColumns(rows);
        bool maps = rows.IsSparse && rows.Columns > ResidualSpace.MappedDimension;
        var space = new ResidualSpace(
            rows.Columns,
            maps ? ResidualSpace.CreateSparseMap(rows.Columns, seed) : null,
            metric
        );
        var sums = new ColumnSums<T>(space.Dimension);
        void AddToMean(NumberedRows<T> block)
        {
            var dense = space.Densify(block.Rows, block.First, run);
            sums.Add(MeasuredRows<T>.Of(dense, metric, null, run, block.First).Points(run), run);
        }

        var survey = Read(rows, space, seed, sampleRows, AddToMean, run);
        var sampled = space.Densify(survey.Thinned(RowsThatShowTheBulk), firstRow: 0, run);
        var points = MeasuredRows<T>.Of(sampled, metric, null, run).Points(run).ToDense().Converted<T, double>(run);
        double[] center = WithoutPullOfOutliers(sums.Mean(), points, run);
        double typical = TypicalDistance(DistancesFrom(center, points)) ?? Distances.Length<double>(center);
        return survey with { Space = space with { Center = center, Scale = 1 / DenseAlgebra.UnitScale(typical) } };
    }

    /// <summary>Only samples the rows, for a quantiser that has its space.</summary>
    public static RowSurvey<T> Take(RowSource<T> rows, ResidualSpace space, ulong seed, int sampleRows, RunOptions run)
    {
        space.RequireFits(rows, "rows");
        return Read(rows, space, seed, sampleRows, block => block.Rows.RequireFinite(null, block.First), run);
    }

    /// <summary>Asks some of the sampled rows for their nearest neighbours.</summary>
    public RecallProbe<T> CreateProbe(RunOptions run)
    {
        var queries = new CollapsedRows<T>(Thinned(RecallProbe.MostQueries)).Distinct;
        return new(queries, queriesAreRows: true, Space.Metric, run);
    }

    private static void RequireColumns(RowSource<T> rows)
    {
        if (rows.Columns == 0)
        {
            throw new InvalidInputException("There are no columns.");
        }
    }

    private static RowSurvey<T> Read(
        RowSource<T> rows,
        ResidualSpace space,
        ulong seed,
        int sampleRows,
        Action<NumberedRows<T>> look,
        RunOptions run
    )
    {
        var surveyed = rows;
        if (!rows.CanReread)
        {
            (surveyed, rows) = rows.Peek(sampleRows, run);
        }

        // The reservoir does not use the number of rows, so a file gives the same sample as its rows in memory.
        var sample = new RowSample<T>(sampleRows, seed, knownRows: null);
        foreach (var block in surveyed.Cut(BlockRows, run, "sampling"))
        {
            look(block);
            sample.Offer(block.Rows);
        }

        if (sample.RowsSeen == 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        return new(rows, space, sample.Finish().Rows);
    }

    /// <summary>
    /// Every code errs by a share of its row's distance from the centre, so one sentinel in the mean would spoil all.
    /// </summary>
    private static double[] WithoutPullOfOutliers(double[] mean, DenseMatrix<double> points, RunOptions run)
    {
        double[] distances = DistancesFrom(TypicalRow.Of(points), points);
        if (TypicalDistance(distances) is not { } typical)
        {
            return mean;
        }

        int[] bulk = [.. Enumerable.Range(0, points.Rows).Where(row => distances[row] <= OutlierDistances * typical)];
        var sums = new ColumnSums<double>(points.Columns);
        sums.Add(points.Pick(bulk), run);
        double[] meanOfBulk = sums.Mean();
        return Distances.Between<double>(mean, meanOfBulk) <= ToleratedPull * typical ? mean : meanOfBulk;
    }

    private static double[] DistancesFrom(double[] center, DenseMatrix<double> points) =>
        [.. Enumerable.Range(0, points.Rows).Select(row => Distances.Between<double>(points.Row(row), center))];

    /// <summary>The median of those that are not 0, or null if all are.</summary>
    private static double? TypicalDistance(double[] distances)
    {
        double[] positive = [.. distances.Where(distance => distance > 0)];
        return positive is [] ? null : TypicalRow.SortForMedian<double>(positive);
    }

    /// <summary>Up to this many rows of the sample, evenly spaced.</summary>
    private RowMatrix<T> Thinned(int count) => Sample.Pick(Spacing.Even(Sample.Rows, count));
}

using System.Numerics;

namespace RandSketch;

/// <summary>What one pass learns of the rows: their residuals' space, and a sample to fit and to query with.</summary>
/// <param name="Rows">The source to use from now on. For a stream, it still has the rows that were read.</param>
/// <param name="Space">Centred on the mean.</param>
/// <param name="Sample">Uniformly chosen rows, in order. For a stream, they are its first.</param>
/// <param name="Numbers">Their numbers.</param>
internal sealed record RowSurvey<T>(RowSource<T> Rows, ResidualSpace Space, RowMatrix<T> Sample, long[] Numbers)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The median length of this many rows is near enough, since the scale only keeps lengths in range.
    private const int RowsThatSetTheScale = 255;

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
        space = space with { Center = sums.Mean() };
        return survey with { Space = space with { Scale = survey.TypicalLength(space, run) } };
    }

    /// <summary>Only samples the rows, for a quantiser that has its space.</summary>
    public static RowSurvey<T> Take(RowSource<T> rows, ResidualSpace space, ulong seed, int sampleRows, RunOptions run)
    {
        space.RequireFits(rows, "rows");
        return Read(rows, space, seed, sampleRows, block => block.Rows.RequireFinite(null, block.First), run);
    }

    /// <summary>Up to this many rows of the sample, evenly spaced, with their numbers.</summary>
    public (RowMatrix<T> Rows, long[] Numbers) Thinned(int count)
    {
        int[] chosen = Spacing.Even(Sample.Rows, count);
        return (Sample.Pick(chosen), Array.ConvertAll(chosen, i => Numbers[i]));
    }

    /// <summary>Asks some of the sampled rows for their nearest neighbours.</summary>
    public RecallProbe<T> CreateProbe(RunOptions run)
    {
        var (queries, numbers) = Thinned(RecallProbe.MostQueries);
        return new(queries, numbers, Space.Metric, run);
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

        var (chosen, numbers) = sample.Finish();
        return new(rows, space, chosen, numbers);
    }

    /// <summary>A power of two near the median distance from the centre, among the rows that are not at it.</summary>
    private double TypicalLength(ResidualSpace space, RunOptions run)
    {
        var rows = space.Densify(Thinned(RowsThatSetTheScale).Rows, firstRow: 0, run);
        List<double> lengths = [];
        double[] residual = new double[space.Dimension];
        for (int row = 0; row < rows.Rows; row++)
        {
            ReadOnlySpan<T> values = rows.Row(row);
            double factor = space.FactorOf(values);
            for (int i = 0; i < residual.Length; i++)
            {
                residual[i] = (double.CreateTruncating(values[i]) * factor) - space.Center[i];
            }

            lengths.Add(Distances.Length<double>(residual));
        }

        double[] positive = [.. lengths.Where(length => length > 0)];
        double typical = positive is []
            ? Distances.Length<double>(space.Center)
            : TypicalRow.SortForMedian<double>(positive);
        return 1 / DenseAlgebra.UnitScale(typical);
    }
}

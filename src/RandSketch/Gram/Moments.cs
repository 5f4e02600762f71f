using System.Numerics;

namespace RandSketch;

/// <summary>What one pass learns of the columns, over all processes.</summary>
/// <param name="OwnRows">This process's rows.</param>
/// <param name="Rows">All the rows.</param>
/// <param name="Mean">Each column's mean.</param>
/// <param name="Deviations">Each column's standard deviation, dividing by n.</param>
/// <param name="Entries">How many entries each column stores.</param>
internal sealed record Moments(long OwnRows, long Rows, double[] Mean, double[] Deviations, double[] Entries)
{
    // If the first rows lie this many deviations from the mean, too much of their Gram matrix would cancel.
    private const double FarthestOrigin = 8;

    /// <summary>The Gram matrix of the centred rows, if it was asked for and their squares are in range.</summary>
    public GramMatrix? Gram { get; init; }

    /// <param name="rows">The rows.</param>
    /// <param name="precision">It asks for the Gram matrix too, in these bits or more. The rows must then be dense.</param>
    /// <param name="partition">The other processes.</param>
    /// <param name="run">How to run.</param>
    /// <param name="keepsTiny">Whether a column counts however small it is beside the others.</param>
    public static Moments Of<T>(
        RowSource<T> rows,
        GramPrecision? precision,
        Partition? partition,
        RunOptions run,
        bool keepsTiny = false
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        GramPrecision[] inTurn = precision is { } asked ? [asked, GramPrecision.Double] : [];
        foreach (var tried in inTurn.Distinct())
        {
            if (WithGram(rows, tried, keepsTiny, partition, run) is { } whole)
            {
                return whole;
            }
        }

        var sums = new ColumnSums<T>(rows.Columns);
        foreach (var (block, _) in rows.Aligned(1, run, "measuring columns"))
        {
            sums.Add(block, run);
        }

        double[] mean = sums.Mean(partition);
        double[] entries = Array.ConvertAll(sums.Entries, count => (double)count);
        partition?.Team.Sum<double>(entries);
        return new(sums.Rows, partition?.Total ?? sums.Rows, mean, sums.Deviations(mean, partition), entries);
    }

    /// <summary>Those of the columns over these scales, after centring if they are dense. It takes over the Gram.</summary>
    public Moments Standardized(double[] scales, bool isSparse)
    {
        double[] Scaled(double[] figures) => [.. figures.Zip(scales, (figure, scale) => figure / scale)];
        return this with
        {
            Mean = isSparse ? Scaled(Mean) : new double[Mean.Length],
            Deviations = Scaled(Deviations),
            Gram = Gram?.Scale(Array.ConvertAll(scales, scale => 1 / scale)),
        };
    }

    private static Moments? WithGram<T>(
        RowSource<T> rows,
        GramPrecision precision,
        bool keepsTiny,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The rows are summed about an origin among them, so that an offset costs no digits.
        var first = rows.Peek(Gemm.DepthChunk, run).First;
        double[] origin = first.Rows == 0 ? new double[rows.Columns] : TypicalRow.Of(first.ToDense());
        var (sums, gram, apart) = SumAbout(origin, rows, precision, run);
        double limit = FarthestOrigin * FarthestOrigin / Math.Max(1, sums.Rows);
        double least = keepsTiny ? 0 : 1e-24 * limit * gram.Entries.Diagonal().Max();
        if (apart.Where((gap, j) => gap * gap > Math.Max(limit * gram.Entries[j, j], least)).Any())
        {
            origin.AsSpan().AddScaled(1, apart);
            (sums, gram, apart) = SumAbout(origin, rows, precision, run);
        }

        if (!sums.IsInRange(partition, excusesNegligible: !keepsTiny))
        {
            return null;
        }

        // Each process's rows spread about their own mean, which lies apart from the whole one.
        long total = partition?.Total ?? sums.Rows;
        double[] mean = [.. origin.Zip(apart, (start, gap) => start + gap)];
        if (partition is not null)
        {
            mean = partition.Mean(mean);
            gram.AddOuter(sums.Rows, [.. mean.Select((whole, j) => origin[j] - whole + apart[j])]).Sum(partition);
        }

        double[] deviations = Array.ConvertAll(gram.Entries.Diagonal(), sum => Math.Sqrt(Math.Max(0, sum) / total));
        return new(sums.Rows, total, mean, deviations, [.. mean.Select(_ => (double)total)]) { Gram = gram };
    }

    /// <summary>The Gram matrix about this process's own mean, and how far that lies from the origin.</summary>
    private static (GramSums Sums, GramMatrix Gram, double[] Apart) SumAbout<T>(
        double[] origin,
        RowSource<T> rows,
        GramPrecision precision,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var sums = new GramSums(rows.Columns, precision, run);
        foreach (var (block, _) in rows.Aligned(GramSums.GroupRows, run, "measuring columns"))
        {
            sums.Add(new RowSlabs<T>(block.ToDense(), origin));
        }

        double[] apart = Array.ConvertAll(sums.Sums, sum => sum / Math.Max(1, sums.Rows));
        return (sums, sums.Finish().AddOuter(-sums.Rows, apart), apart);
    }
}

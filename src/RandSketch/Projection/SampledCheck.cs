using System.Numerics;

namespace RandSketch;

/// <summary>
/// Samples rows and their projections as they stream past, and checks all pairs among them at the end.
/// </summary>
internal sealed class SampledCheck<T>(
    RandomMap map,
    long? knownRows,
    long? plannedRows,
    Partition? partition,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The check may cost this share of the projection, but a short run still gets a sample that can show a poor map.
    private const double ShareOfRun = 0.1;
    private const int FewestAffordableRows = 300;

    // Very wide rows get a smaller sample than that, to bound its memory.
    private const long MostBytes = 32 << 20;
    private const int FewestRows = 16;

    // A stream's length is unknown when its sample is sized. This gives it the sample of a middling file.
    private const long RowsGuessedOfStream = 100_000;

    // Costs in GEMM multiply-adds: of reading or writing a number, of a pair's sparse entry, and of tallying a pair.
    private const double MoveCost = 30;
    private const double SparseEntryCost = 4;
    private const double TallyCost = 100;

    private Samples? _samples;

    public void Offer(RowMatrix<T> original, DenseMatrix<T> projected)
    {
        _samples ??= StartSamples(original);
        _samples.Original.Offer(original);
        _samples.Projected.Offer(projected);
    }

    public (DistortionReport Check, SampleRecall Recall) Finish(RowSource<T> source)
    {
        // A process may have had no rows, and must still take part.
        var noRows = new RowBuffer<T>(source.Columns, source.IsSparse).AsMatrix();
        var (original, numbers) = _samples?.Original.Finish() ?? (noRows, []);
        var projected = _samples?.Projected.Finish().Rows ?? new DenseMatrix<T>(0, map.OutputDimension);
        if (partition is not null)
        {
            long[][] parts = partition.Team.Gather<long>([.. numbers.Select(number => partition.First + number)]);
            numbers = [.. parts.SelectMany(part => part)];
            original = partition.Stack(original);
            projected = partition.Stack(projected);
        }

        DistortionReport Check()
        {
            var (_, tally) = new AllPairsScan<T, T>(original, projected, run).Run();
            return new(tally, partition?.Total ?? _samples!.Original.RowsSeen, numbers);
        }

        // Much of both is compiling, which takes one thread, so they go side by side.
        DistortionReport? check = null;
        SampleRecall recall = default;
        Action[] jobs = [() => check = Check(), () => recall = SampleRecall.Of(original, projected, run)];
        ParallelLoop.For(jobs.Length, run, (job, _) => jobs[job]());
        return (check!, recall);
    }

    /// <summary>The two samples share a seed, so they hold the same rows. Each process samples its share.</summary>
    private Samples StartSamples(RowMatrix<T> firstBlock)
    {
        double ownShare = partition is null ? 1 : (double)partition.Rows / partition.Total;
        int capacity = (int)Math.Ceiling(SampleSize(firstBlock) * ownShare);
        long? ownRows = partition?.Rows ?? knownRows;
        return new(new(capacity, map.Options.Seed, ownRows), new(capacity, map.Options.Seed, ownRows));
    }

    /// <summary>The size comes from a model of the costs, not from a clock, so that a run can be repeated.</summary>
    private int SampleSize(RowMatrix<T> firstBlock)
    {
        double entries = (double)firstBlock.Entries / firstBlock.Rows;
        double outputs = map.OutputDimension;
        double rowCost = map.Engine<T>(run).Cost(entries) + (MoveCost * (entries + outputs));
        double runCost = (knownRows ?? plannedRows ?? RowsGuessedOfStream) * rowCost;
        double pairCost = Math.Min(firstBlock.Columns, SparseEntryCost * entries) + outputs + TallyCost;

        // m rows make about m²/2 pairs.
        double byTime = Math.Max(FewestAffordableRows, Math.Sqrt(2 * ShareOfRun * runCost / pairCost));
        double rowBytes = ((double)firstBlock.Bytes / firstBlock.Rows) + (outputs * sizeof(double));
        return (int)Math.Max(FewestRows, Math.Min(byTime, MostBytes / rowBytes));
    }

    private sealed record Samples(RowSample<T> Original, RowSample<T> Projected);
}

using System.Numerics;

namespace RandSketch;

/// <summary>Samples rows and their projections as they stream past, and checks all pairs among them at the end.</summary>
internal sealed class SampledCheck<T>(
    RandomMap map,
    long? knownRows,
    long? plannedRows,
    Partition? partition,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double ShareOfRun = 0.1;
    private const int FewestRows = 300;
    private const long MostBytes = 32 << 20;
    private const long RowsGuessedOfStream = 100_000;

    // What reading or writing a number costs, in GEMM multiply-adds.
    private const double MoveCost = 30;

    private RowSample<T>? _original;
    private RowSample<T>? _projected;

    public void Offer(RowMatrix<T> original, DenseMatrix<T> projected)
    {
        if (_original is null || _projected is null)
        {
            // Each process samples in proportion to its rows.
            int rows = (int)
                Math.Ceiling(SampleRows(original) * (partition is null ? 1 : (double)partition.Rows / partition.Total));
            (_original, _projected) = (
                new(rows, map.Options.Seed, partition?.Rows ?? knownRows),
                new(rows, map.Options.Seed, partition?.Rows ?? knownRows)
            );
        }

        _original.Offer(original);
        _projected.Offer(projected);
    }

    public DistortionReport Finish(RowSource<T> source)
    {
        if (partition is null)
        {
            return Distortion.Measure(_original!, _projected!, run);
        }

        var (original, own) = _original?.Finish() ?? (new RowBuffer<T>(source.Columns, source.IsSparse).AsMatrix(), []);
        var projected = _projected?.Finish().Rows ?? new DenseMatrix<T>(0, map.OutputDimension);
        long[] numbers =
        [
            .. partition
                .Team.Gather<long>([.. own.Select(number => partition.First + number)])
                .SelectMany(part => part),
        ];
        return new(
            new AllPairsScan<T, T>(partition.Stack(original), partition.Stack(projected), run).Run().Tally,
            partition.Total,
            numbers
        );
    }

    /// <summary>The size comes from a model of the costs, not from a clock, so that a run can be repeated.</summary>
    private int SampleRows(RowMatrix<T> first)
    {
        double entries = first is SparseMatrix<T> sparse ? (double)sparse.StoredEntries / first.Rows : first.Columns,
            k = map.OutputDimension;
        double runCost =
            (knownRows ?? plannedRows ?? RowsGuessedOfStream)
            * (map.Engine<T>(run).Cost(entries) + (MoveCost * (entries + k)));
        double pairCost = Math.Min(first.Columns, 4 * entries) + k + 100;
        double affordable = Math.Max(FewestRows, Math.Sqrt(2 * ShareOfRun * runCost / pairCost));
        return (int)
            Math.Max(16, Math.Min(affordable, MostBytes / (((double)first.Bytes / first.Rows) + (k * sizeof(double)))));
    }
}

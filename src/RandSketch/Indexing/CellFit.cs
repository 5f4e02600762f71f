using System.Numerics;

namespace RandSketch;

/// <summary>Fits a code space and k-means centres to a sample of a store's rows, and then fills the cells.</summary>
internal static class CellFit
{
    // Smaller cells would leave much of their last block of codes empty.
    private const int FewestRowsPerCell = 200;

    // There are at most this many times √n cells. More make a search scan fewer rows, and a build take longer.
    private const double CellsPerRoot = 2.5;

    private const int TrainingRowsPerCell = 64;
    private const int FewestTrainingRowsPerCell = 8;
    private const int TrainingSteps = 6;

    // Bounds the training sample to 128 MB.
    private const int MostTrainingValues = 1 << 25;

    // Any centre and scale near the bulk of the rows will do.
    private const int RowsThatFitTheSpace = 2048;

    private const int RowsPerPiece = 256;

    public static CellSet Fit<T>(RowStore<T> store, ulong seed, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new RandomKey(seed).Stream(StreamUse.RowSample);
        var sample = store.Read(random.Sample(store.Count, Math.Min(store.Count, RowsThatFitTheSpace)), run.Silent);
        var space = new CodeSpace(sample.Rows.Columns, CodeSpace.ShouldProject(sample.Rows), seed);
        space.Fit(sample, store.LongestRow, run.Silent);

        int mostTrainingRows = Math.Max(FewestTrainingRowsPerCell, MostTrainingValues / space.Padded);
        double byRows = Math.Min(store.Count / FewestRowsPerCell, CellsPerRoot * Math.Sqrt(store.Count));
        int cells = (int)Math.Clamp(byRows, 1, mostTrainingRows / FewestTrainingRowsPerCell);
        int trainingRows = Math.Min(store.Count, Math.Min(TrainingRowsPerCell * cells, mostTrainingRows));
        int[] training = [.. random.Sample(store.Count, trainingRows).Order()];
        var centers = new CellCenters(space, Cluster(Embed(store, training, space, run), cells, seed, run));

        var filled = CellFiller<T>.Add(CellSet.Empty(centers, hasSigns: store is FloatStore<T>), store, 0, run);
        return (filled ?? throw TooUneven()) with { FittedRows = store.Count, AddedRows = 0 };
    }

    public static InvalidInputException TooUneven() =>
        new("Some rows are too large beside the rest to be coded in float32. Scale or remove them.");

    private static DenseMatrix<float> Embed<T>(RowStore<T> store, int[] slots, CodeSpace space, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var points = DenseMatrix<float>.Uninitialized(slots.Length, space.Padded);
        ParallelLoop.ForRanges(slots.Length, RowsPerPiece, run, (first, count) =>
            space.Embed(
                store.Read(slots[first..(first + count)], RunOptions.OneThread),
                asQueries: false,
                points.Slice(first, count)
            )
        );
        return points;
    }

    /// <summary>Most steps run in a projection, and the last in the code space.</summary>
    private static DenseMatrix<float> Cluster(DenseMatrix<float> points, int cells, ulong seed, RunOptions run)
    {
        run.Progress?.Report(new("fitting cells", 0, null));
        var lloyd = new Lloyd<float>(points, cells, run);
        lloyd.StartFrom(RoughClusters.Find(points, cells, seed, TrainingSteps, run).Labels);
        lloyd.Assign();
        lloyd.Recenter();
        return lloyd.Centers.Converted<double, float>(run);
    }
}

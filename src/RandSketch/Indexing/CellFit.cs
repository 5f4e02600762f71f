using System.Numerics;

namespace RandSketch;

/// <summary>Fits a code space and k-means centres to a sample of a store's rows, and then fills the cells.</summary>
internal static class CellFit
{
    // Smaller cells would leave much of their last block of codes empty.
    private const int FewestRowsPerCell = 200;

    // There are at most this many times √n cells. More make a search scan fewer rows, and a build take longer.
    private const double CellsPerRoot = 2.5;

    // The first steps run on a sample in memory, mostly in a projection.
    private const int TrainingRowsPerCell = 32;
    private const int FewestTrainingRowsPerCell = 6;
    private const int TrainingSteps = 6;

    // Each later step takes a fresh sample through the code space, and holds only a little of it at a time.
    private const int RefiningSteps = 2;
    private const int RefiningRowsPerCell = 96;
    private const int RefiningChunkValues = 1 << 22;

    // Bounds the training sample to 64 MB.
    private const int MostTrainingValues = 1 << 24;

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
        var points = DenseMatrix<float>.Uninitialized(training.Length, space.Padded);
        Embed(store, training, space, points, run);
        var centers = new CellCenters(space, Cluster(points, cells, seed, run));
        for (int step = 1; step <= RefiningSteps && cells > 1; step++)
        {
            int rows = (int)Math.Min(store.Count, (long)RefiningRowsPerCell * cells);
            run.Progress?.Report(new("fitting cells", step, RefiningSteps + 1));
            centers = Refine(centers, store, [.. random.Sample(store.Count, rows, line: (ulong)step).Order()], run);
        }

        var filled = CellFiller<T>.Add(CellSet.Empty(centers, hasSigns: store is FloatStore<T>), store, 0, run);
        return (filled ?? throw TooUneven()) with { FittedRows = store.Count, AddedRows = 0 };
    }

    public static InvalidInputException TooUneven() =>
        new("Some rows are too large beside the rest to be coded in float32. Scale or remove them.");

    private static void Embed<T>(
        RowStore<T> store,
        int[] slots,
        CodeSpace space,
        DenseMatrix<float> points,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        ParallelLoop.ForRanges(slots.Length, RowsPerPiece, run, (first, count) =>
            store.Borrow(slots[first..(first + count)], rows =>
                space.Embed(rows, asQueries: false, points.Slice(first, count))
            )
        );

    /// <summary>The means, in the code space, of the clusters that are found in a projection.</summary>
    private static DenseMatrix<float> Cluster(DenseMatrix<float> points, int cells, ulong seed, RunOptions run)
    {
        run.Progress?.Report(new("fitting cells", 0, RefiningSteps + 1));
        var lloyd = new Lloyd<float>(points, cells, run);
        lloyd.StartFrom(RoughClusters.Find(points, cells, seed, TrainingSteps, run).Labels);
        return lloyd.Centers.Converted<double, float>(run);
    }

    /// <summary>One of Lloyd's steps. Each old centre counts as one row, so that no cell is left without.</summary>
    private static CellCenters Refine<T>(CellCenters centers, RowStore<T> store, int[] slots, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var sums = centers.Points.Copy(run).ToDense();
        int[] sizes = new int[centers.Count];
        int chunkRows = Math.Min(slots.Length, Math.Max(RowsPerPiece, RefiningChunkValues / sums.Columns));
        using var memory = new Scratch<float>((long)chunkRows * sums.Columns);
        foreach (int[] chunk in slots.Chunk(chunkRows))
        {
            var points = memory.AsDenseMatrix(chunk.Length, sums.Columns);
            int[] labels = new int[chunk.Length];
            Embed(store, chunk, centers.Space, points, run);
            ParallelLoop.ForRanges(chunk.Length, RowsPerPiece, run, (first, count) =>
                centers.Label(points.Slice(first, count), labels.AsSpan(first, count))
            );
            for (int row = 0; row < labels.Length; row++)
            {
                sums.Row(labels[row]).AddScaled(1, points.Row(row));
                sizes[labels[row]]++;
            }
        }

        for (int cell = 0; cell < sizes.Length; cell++)
        {
            sums.Row(cell).Scale(1f / (sizes[cell] + 1));
        }

        return new(centers.Space, sums);
    }
}

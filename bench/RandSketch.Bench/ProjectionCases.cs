using System.Numerics;

namespace RandSketch.Bench;

internal static class ProjectionCases
{
    /// <summary>The output is allocated inside the timing where the fastest peer does that.</summary>
    public static Case Batch<T>(string input, int outputs, MapKind kind, bool allocates = false)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = Files.Load<T>(input);
        var map = RandomMap.Create(rows.Columns, outputs, new() { Kind = kind });
        var projected = new DenseMatrix<T>(rows.Rows, outputs);
        void Project()
        {
            if (allocates)
            {
                projected = map.Apply(rows);
                return;
            }

            map.Apply(rows, projected);
        }

        return new(Project, () =>
        {
            Files.Save("out.npy", projected);
            double moved =
                (rows.Bytes + projected.Bytes)
                / Timing.Median(Enumerable.Range(0, 5).Select(_ => Timing.Milliseconds(Project)))
                / 1e6;
            double limit = ReadBandwidth(rows as DenseMatrix<T> ?? projected);
            return new
            {
                ours_gb_per_s = moved,
                plain_read_gb_per_s = limit,
                bandwidth_share = moved / limit,
            };
        });
    }

    public static Case OneByOne(int outputs)
    {
        var rows = Files.Load<float>("in.npy").ToDense();
        var map = RandomMap.Create(rows.Columns, outputs);
        var projected = new DenseMatrix<float>(rows.Rows, outputs);
        void Project()
        {
            for (int row = 0; row < rows.Rows; row++)
            {
                map.Apply(rows.Row(row), projected.Row(row));
            }
        }

        return new(Project, () =>
        {
            Files.Save("out.npy", projected);
            return new { };
        });
    }

    public static Case Check()
    {
        var (original, projected) = (Files.Load<float>("in.npy"), Files.Load<float>("projected.npy"));
        DistortionReport? report = null;
        return new(
            () => report = Distortion.Measure(original, projected),
            () => new { output_dim = projected.Columns, ours_worst = report!.Worst }
        );
    }

    /// <summary>GB/s of a pass that only reads, on all cores.</summary>
    private static unsafe double ReadBandwidth<T>(DenseMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var pinned = rows.Pin();
        void Read() =>
            ParallelLoop.ForRanges(
                rows.Rows,
                Math.Max(1, (1 << 20) / rows.Columns),
                RunOptions.Default,
                (first, count) => Vectors.Dot(pinned.Raw[first], pinned.Raw[first], count * rows.Columns)
            );
        return rows.Bytes / Timing.Median(Enumerable.Range(0, 9).Select(_ => Timing.Milliseconds(Read))) / 1e6;
    }
}

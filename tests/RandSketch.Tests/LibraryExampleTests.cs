using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using static RandSketch.Tests.LibraryExampleTests.ShownTypes;

namespace RandSketch.Tests;

/// <summary>Runs the C# blocks of docs/library.md. Those that read files are among the formats' tests.</summary>
public class LibraryExampleTests
{
    private const string Page = "docs/library.md";

    [Fact]
    public void A_jagged_array_is_copied()
    {
        // Jagged begins
        float[] first = [1, 2, 3];
        float[] second = [4, 5, 6];
        float[][] vectors = [first, second];
        DenseMatrix<float> rows = DenseMatrix.FromRows(vectors);
        // Jagged ends

        second[0] = 40;
        Assert.Equal([4, 5, 6], rows.Row(1).ToArray());
        Manual.AssertShows(Page, "Jagged");
    }

    [Fact]
    public void A_flat_array_is_viewed()
    {
        // Flat begins
        float[] values = [1, 2, 3, 4, 5, 6];
        var rows = new DenseMatrix<float>(values, rows: 2, columns: 3);
        values[3] = 40; // rows[1, 0] is now 40 too
        // Flat ends

        Assert.Equal(40, rows[1, 0]);
        Manual.AssertShows(Page, "Flat");
    }

    [Fact]
    public void Other_layouts_come_in_by_one_call()
    {
        var matrix = CreateMatrix.Dense(70, 3, (i, j) => (3.0 * i) + j);

        // Math.NET begins
        var rows = DenseMatrix.FromColumnMajor(matrix.ToColumnMajorArray(), matrix.RowCount, matrix.ColumnCount);
        var back = CreateMatrix.Dense(rows.Rows, rows.Columns, (row, column) => rows[row, column]);
        // Math.NET ends

        double[] counting = [.. Enumerable.Range(0, 210).Select(i => (double)i)];
        Assert.Equal(counting, rows.ToArray());
        Assert.Equal(matrix, back);
        Assert.Equal(counting, DenseMatrix.FromArray(matrix.ToArray()).ToArray());
        Assert.Equal(208, DenseMatrix.FromHalf([.. counting.Select(value => (Half)value)], 70, 3)[69, 1]);
        var byColumns = Tensor.Create(matrix.ToColumnMajorArray(), [3, 70]);
        Assert.Equal(counting, DenseMatrix.FromTensor(Tensor.Transpose(byColumns)).ToArray());
        Assert.Equal([3, 4], DenseMatrix.FromTensor(byColumns.Slice(0..2, 1..2)).ToArray());
        Assert.Throws<ArgumentException>(() => DenseMatrix.FromTensor(Tensor.Create(counting)));
        Assert.Throws<ArgumentException>(() => DenseMatrix.FromColumnMajor<double>(counting, 70, 2));
        Manual.AssertShows(Page, "Math.NET");
    }

    [Fact]
    public void A_stride_steps_over_the_gaps_between_rows()
    {
        // Stride begins
        float[] records = [-1, 1, 2, 3, -1, 4, 5, 6]; // each record is a label, then three numbers
        var rows = new DenseMatrix<float>(records.AsMemory(start: 1), rows: 2, columns: 3, stride: 4);
        Span<float> second = rows.Row(1); // 4, 5, 6
        // Stride ends

        Assert.Equal([4, 5, 6], second.ToArray());
        Assert.True(second.Overlaps(records));
        Manual.AssertShows(Page, "Stride");
    }

    [Fact]
    public void CSR_arrays_become_a_sparse_matrix()
    {
        // Sparse begins
        // Row 0 is 5, 0, 0, 7. Row 1 is 0, 9, 0, 0.
        int[] rowStarts = [0, 2, 3];
        int[] columnIndices = [0, 3, 1];
        float[] values = [5, 7, 9];
        var rows = new SparseMatrix<float>(columns: 4, rowStarts, columnIndices, values);
        // Sparse ends

        Assert.Equal([5, 0, 0, 7, 0, 9, 0, 0], rows.ToDense().ToArray());
        Manual.AssertShows(Page, "Sparse");
    }

    [Fact]
    public void A_stream_is_projected_block_by_block()
    {
        var all = Make.Noise<float>(2500, 1024);
        IEnumerable<float[]> vectors = Enumerable.Range(0, all.Rows).Select(row => all.Row(row).ToArray());
        List<float> stored = [];
        void Store(DenseMatrix<float> block) => stored.AddRange(block.ToArray());

        // Streaming begins
        var stream = new VectorStream(vectors, width: 1024);
        var options = new ProjectionOptions { Epsilon = 0.3, Points = 2500 };
        ProjectionResult result = Projector.Project(stream, options, write: Store);
        // Streaming ends

        Assert.Equal(2500, result.Rows);
        Assert.Equal(result.Map.Apply(all).ToArray(), stored);
        Assert.Throws<ArgumentException>(() => Projector.Project(stream, epsilon: 0.3));
        Manual.AssertShows(Page, "Source");
        Manual.AssertShows(Page, "Streaming");
    }

    [Fact]
    public void A_plan_goes_from_eps_to_dimensions_and_back()
    {
        // Plan begins
        var byAccuracy = ProjectionPlan.ForEpsilon(points: 1_000_000, epsilon: 0.3, inputDimension: 3072);
        long needed = byAccuracy.OutputDimension; // 953

        var bySize = ProjectionPlan.ForDimension(points: 1_000_000, outputDimension: 512, inputDimension: 3072);
        double bought = bySize.Epsilon; // about 0.477
        // Plan ends

        Assert.Equal(953, needed);
        Assert.Equal(0.477, bought, 0.001);
        Manual.AssertShows(Page, "Plan");
    }

    [Fact]
    public void A_projection_to_a_fixed_size_is_certified()
    {
        var rows = Make.Noise<float>(100, 1024);

        // Project begins
        var options = new ProjectionOptions { OutputDimension = 256, Check = CheckMode.Certify };
        var result = Projector.Project(rows, options);
        DenseMatrix<float> shortRows = result.Projected;
        double promised = result.Plan.Epsilon;
        double measured = result.Check!.Worst; // at most what was promised
        // Project ends

        Assert.Equal(256, shortRows.Columns);
        Assert.True(result.Certified);
        Assert.InRange(measured, 0, promised);
        Manual.AssertShows(Page, "Project");
    }

    [Fact]
    public void A_map_is_used_directly_and_then_measured()
    {
        var rows = Make.Noise<float>(100, 1024);

        // Measure begins
        var map = RandomMap.Create(inputDimension: 1024, outputDimension: 256, new MapOptions { Seed = 7 });
        DenseMatrix<float> shortRows = map.Apply(rows);
        DistortionReport report = Distortion.Measure(rows, shortRows);
        double medianRatio = report.Quantile(0.5); // near 1
        // Measure ends

        Assert.Equal(100 * 99 / 2, report.Pairs);
        Assert.InRange(medianRatio, 0.95, 1.05);
        Manual.AssertShows(Page, "Measure");
    }

    [Fact]
    public void A_failed_check_names_the_column_of_timestamps()
    {
        const float UnixTime = 1.7e9f;
        const float SecondsInDay = 86_400;
        var rows = Make.Noise<float>(100, 512);
        for (int row = 0; row < rows.Rows; row++)
        {
            rows[row, 0] = UnixTime + (row % 3 * SecondsInDay);
        }

        // Errors begins
        int? culprit = null;
        try
        {
            Projector.Project(rows, epsilon: 0.3);
        }
        catch (DistortionException error)
        {
            Console.Error.WriteLine(error.Message);
            culprit = error.Result.Check!.HidingColumn; // 0
        }
        // Errors ends

        Assert.Equal(0, culprit);
        Manual.AssertShows(Page, "Errors");
    }

    [Fact]
    public void Run_options_change_no_result_and_can_cancel()
    {
        var rows = Make.Noise<float>(100, 1024);

        // Run begins
        using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(5));
        var run = new RunOptions
        {
            Threads = 2,
            Cancellation = timeout.Token,
            Progress = new Progress<WorkProgress>(step => Console.WriteLine($"{step.Stage}: {step.Done}")),
        };
        var result = Projector.Project(rows, epsilon: 0.3, run);
        // Run ends

        var onOneThread = Projector.Project(rows, epsilon: 0.3, new RunOptions { Threads = 1 });
        Assert.Equal(onOneThread.Projected.ToArray(), result.Projected.ToArray());

        timeout.Cancel();
        Assert.ThrowsAny<OperationCanceledException>(() => Projector.Project(rows, epsilon: 0.3, run));
        Manual.AssertShows(Page, "Run");
    }

    /// <summary>Nesting gives a type the indentation of a method's body, which the comparison removes.</summary>
    internal static class ShownTypes
    {
        // Source begins
        public sealed class VectorStream(IEnumerable<float[]> vectors, int width) : RowSource<float>
        {
            public override int Columns => width;
            public override long? KnownRows => null;
            public override bool IsSparse => false;
            public override bool CanReread => false;

            public override IEnumerable<RowMatrix<float>> ReadBlocks(RunOptions? run = null)
            {
                foreach (float[][] block in vectors.Chunk(1000))
                {
                    run?.Cancellation.ThrowIfCancellationRequested();
                    yield return DenseMatrix.FromRows(block);
                }
            }
        }
        // Source ends
    }
}

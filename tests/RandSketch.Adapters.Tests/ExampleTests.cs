using Microsoft.Extensions.AI;
using Microsoft.ML;
using RandSketch.Extensions.AI;
using RandSketch.Formats;
using RandSketch.ML;
using RandSketch.Mpi;

namespace RandSketch.Adapters.Tests;

public class ExampleTests
{
    [Fact]
    public async Task The_embedding_example_runs_and_is_the_one_in_the_manual()
    {
        using var provider = new FakeGenerator(1536);

        // Embedding begins
        using var generator = provider
            .AsBuilder()
            .UseRandomProjection(dimensions: 256, seed: 7, normalize: true)
            .Build();
        ReadOnlyMemory<float> vector = await generator.GenerateVectorAsync("A short text.");
        // Embedding ends

        Assert.Equal(256, vector.Length);
        Assert.Equal(1, vector.ToArray().Sum(value => value * value), 1e-5);
        Manual.AssertShows("docs/adapters.md", "Embedding");
    }

    [Fact]
    public void The_pipeline_example_runs_and_is_the_one_in_the_manual()
    {
        using var folder = new TempFolder();
        Review[] reviews = Reviews.Generate(200, seed: 1);
        string path = folder["model.zip"];

        // Pipeline begins
        var ml = new MLContext();
        IDataView data = ml.Data.LoadFromEnumerable(reviews);
        var model = ml
            .Transforms.Text.FeaturizeText("Features", "Text")
            .Append(ml.Transforms.RandomProjection("Features", dimensions: 256))
            .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression())
            .Fit(data);
        ml.Model.Save(model, data.Schema, path);
        ITransformer loaded = ml.Model.Load(path, out _);
        // Pipeline ends

        IDataView unseen = ml.Data.LoadFromEnumerable(Reviews.Generate(100, seed: 2));
        var metrics = ml.BinaryClassification.Evaluate(loaded.Transform(unseen));
        Assert.InRange(metrics.Accuracy, 0.9, 1);
        Manual.AssertShows("docs/adapters.md", "Pipeline");
    }

    [Fact]
    public void The_MPI_example_runs_on_two_ranks_and_is_the_one_in_the_manual()
    {
        using var folder = new TempFolder();

        // Four of the rows lie 5 from the mean, along one line. So the top singular value is √(4 · 5²) = 10.
        WriteShard(folder["part0.npy"], [1, 0, 5, 1, 0, 5]);
        WriteShard(folder["part1.npy"], [1, 6, 13, 1, 6, 13, 1, 3, 9]);

        string program = typeof(ExampleTests).Assembly.Location;
        var outcome = Processes.UnderMpi(folder.Root, "-n", "2", "dotnet", program, "mpi");
        Assert.Equal(
            [
                "rank 0 has 2 rows of U; the top value is 10.000000",
                "rank 1 has 3 rows of U; the top value is 10.000000",
            ],
            outcome.Output.Trim().Split('\n').Order()
        );
        Manual.AssertShows("docs/mpi.md", "MPI");
    }

    internal static void RunMpiExample()
    {
        // MPI begins
        using var job = MpiJob.Start();
        using var shard = MatrixFile.Open($"part{job.Rank}.npy");
        var pca = job.Svd(shard.Rows<double>(), new SvdOptions { Rank = 2, Center = true });
        Console.WriteLine($"rank {job.Rank} has {pca.U.Rows} rows of U; the top value is {pca.SingularValues[0]:F6}");
        // MPI ends
    }

    private static void WriteShard(string path, double[] values)
    {
        const int Columns = 3;
        using var writer = MatrixWriter.Create<double>(path, Columns);
        writer.Write(new DenseMatrix<double>(values, values.Length / Columns, Columns));
        writer.Commit();
    }
}

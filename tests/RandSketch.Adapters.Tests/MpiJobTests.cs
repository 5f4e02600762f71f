using RandSketch.Mpi;

namespace RandSketch.Adapters.Tests;

public class MpiJobTests
{
    [Fact]
    public void Only_the_job_that_started_MPI_finalises_it()
    {
        using var folder = new TempFolder();
        var outcome = Processes.UnderMpi(
            folder.Root,
            "-n",
            "2",
            "dotnet",
            typeof(MpiJobTests).Assembly.Location,
            "nested-mpi"
        );
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.Equal(["5 5 refused", "5 5 refused"], outcome.Output.Trim().Split('\n'));
    }

    [Fact]
    public void A_job_that_lacks_some_of_the_launchers_ranks_does_not_start()
    {
        Processes.SkipWithoutMpi();
        string[] program = [typeof(MpiJobTests).Assembly.Location, "nested-mpi"];
        using var folder = new TempFolder();
        var outcome = Processes.Run("dotnet", program, folder.Root, null, ("PMI_SIZE", "2"), ("UCX_TLS", "self,posix"));
        Assert.Contains("IOException: The launcher started more ranks than MPI found", outcome.Error);
        Assert.Equal("", outcome.Output);
    }

    internal static void RunNestedJobs()
    {
        static double Norm(MpiJob job) =>
            job.Svd(new DenseMatrix<double>(new double[] { 3 + job.Rank }, 1, 1), new() { Rank = 1 }).SingularValues[0];

        string results;
        using (var outer = MpiJob.Start())
        {
            using (var inner = MpiJob.Start())
            {
                results = $"{Norm(inner):G6}";
            }

            results += $" {Norm(outer):G6}";
        }

        Assert.Throws<InvalidOperationException>(MpiJob.Start);
        Console.Write($"{results} refused\n");
    }
}

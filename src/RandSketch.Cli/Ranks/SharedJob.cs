using System.Text.Json;
using RandSketch.Formats;
using RandSketch.Mpi;

namespace RandSketch.Cli;

/// <summary>A command under mpiexec. Each rank reads its own files, and rank 0 writes.</summary>
internal sealed class SharedJob(MpiJob mpi) : Job
{
    public override bool Leads => mpi.Rank == 0;

    public override bool IsShared => true;

    /// <summary>Runs a command on this rank. A failure on any rank reaches rank 0, which alone reports it.</summary>
    public static int Run(Func<Job, int> command)
    {
        using var mpi = MpiJob.Start();
        try
        {
            int status = command(new SharedJob(mpi));

            // All ranks exit with the worst status of any.
            return mpi.Team.Gather([status]).Max(sent => sent[0]);
        }
        catch (Exception exception)
        {
            mpi.Team.Fail(exception.Message);
            if (mpi.Rank == 0)
            {
                throw;
            }

            return exception is OperationCanceledException ? ExitStatus.Interrupted : ExitStatus.BadInput;
        }
    }

    public override MatrixFile Open(IReadOnlyList<string> paths, ReadOptions options, RunOptions run)
    {
        if (paths.Contains("-"))
        {
            throw NeedsOneProcess("standard input");
        }

        if (options.Transpose == true)
        {
            throw NeedsOneProcess("--transpose");
        }

        if (options.Missing == MissingValues.Mean)
        {
            throw NeedsOneProcess("--missing mean");
        }

        return Shards.Open(paths, mpi.Rank, mpi.Size, options, run, ExchangeShapes);
    }

    public override (long First, long Total) Place(long ownRows)
    {
        long[] rowsByRank = Array.ConvertAll(mpi.Team.Gather([ownRows]), sent => sent[0]);
        return (First: rowsByRank[..mpi.Rank].Sum(), Total: rowsByRank.Sum());
    }

    public override RowSink<T> Sink<T>(Func<int, MatrixWriter<T>> create, MatrixFile? identityFrom) =>
        new SharedSink<T>(mpi.Team, create, identityFrom);

    public override ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        RunOptions run
    ) => mpi.Project(rows, options, write, run);

    public override SketchResult<T> Sketch<T>(
        RowSource<T> rows,
        SketchPlan? plan,
        RandomMap? map,
        long? firstRow,
        RunOptions run
    ) => map is null ? mpi.Sketch(rows, plan!, run) : mpi.Sketch(rows, map, run);

    public override LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        RowSource<T> b,
        LeastSquaresOptions options,
        RunOptions run
    ) => mpi.Solve(a, b, options, run);

    public override SvdResult<T> Pca<T>(RowSource<T> rows, PcaOptions options, RunOptions run) =>
        mpi.Pca(rows, options, run);

    public override SvdResult<T> Svd<T>(RowSource<T> rows, SvdOptions options, RunOptions run) =>
        mpi.Svd(rows, options, run);

    private static ArgumentException NeedsOneProcess(string feature) =>
        new($"--mpi cannot be combined with {feature}, which needs all the rows in one process.");

    /// <summary>Sends the shape of this rank's files to all ranks, and returns the shape of each rank's.</summary>
    private ShardShape?[] ExchangeShapes(ShardShape? own)
    {
        byte[][] jsonByRank = mpi.Team.Gather<byte>(JsonSerializer.SerializeToUtf8Bytes(own));
        return Array.ConvertAll(jsonByRank, json => JsonSerializer.Deserialize<ShardShape>(json));
    }
}

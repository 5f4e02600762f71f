using System.Numerics;

namespace RandSketch.Mpi;

/// <summary>
/// Runs RandSketch's algorithms on a matrix whose rows are spread over MPI ranks, in order of rank. Every rank makes
/// the same call with its own rows, which may be none. If a call throws on one rank it throws on all, on the others as
/// an <see cref="IOException"/> with the first one's message, and the job is then over. A
/// <see cref="DistortionException"/> comes on all ranks alike, and does not end it. Use it from one thread.
/// </summary>
public sealed class MpiJob : IDisposable
{
    // Null if MPI was already running, so that whoever started it finalises it.
    private readonly MPI.Environment? _environment;
    private bool _disposed;

    private MpiJob(MPI.Environment? environment)
    {
        _environment = environment;
        Team = MpiTeam.OfAllRanks();
    }

    /// <summary>This process's number, from 0.</summary>
    public int Rank => Team.Rank;

    /// <summary>The number of ranks.</summary>
    public int Size => Team.Size;

    internal MpiTeam Team { get; }

    /// <summary>
    /// Initialises MPI, unless another job or the application already has. Only the job that did finalises it.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// MPI has been finalised, and a process can start it only once.
    /// </exception>
    /// <exception cref="FileNotFoundException">MPI is not installed.</exception>
    /// <exception cref="IOException">The launcher started ranks that this MPI library cannot reach.</exception>
    public static MpiJob Start()
    {
        Launcher.RefuseOpenMpi();
        MpiLibrary.Load();
        if (MPI.Environment.Finalized)
        {
            throw new InvalidOperationException(
                "MPI has been finalised, and a process can start it only once. "
                    + "Keep the first job until all the work is done."
            );
        }

        string[]? arguments = null;
        var job = new MpiJob(MPI.Environment.Initialized ? null : new MPI.Environment(ref arguments));
        if (Launcher.FindLostRanks(job.Size) is { } cause)
        {
            job.Dispose();
            throw new IOException(cause);
        }

        return job;
    }

    /// <summary>
    /// As <see cref="Projector"/>, with the bits that one process would give. <paramref name="write"/> gets this rank's
    /// rows. Certifying brings all the rows together in every rank's memory.
    /// </summary>
    public ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Together(rows, run, (own, partition, how) =>
            Projector.Project(own, options, new StreamedOutput<T>(write), partition, how)
        );

    /// <summary>
    /// As <see cref="RandSketch.Sketch"/>, for a map that is defined column by column. Every rank gets the whole
    /// sketch.
    /// </summary>
    public SketchResult<T> Sketch<T>(RowSource<T> rows, SketchPlan plan, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Together(rows, run, (own, partition, how) =>
            RandSketch.Sketch.Apply(own, plan.Map, plan.CreateMap, 0, null, how, partition)
        );

    /// <summary>As <see cref="Sketch{T}(RowSource{T}, SketchPlan, RunOptions)"/>, with a given map.</summary>
    public SketchResult<T> Sketch<T>(RowSource<T> rows, RandomMap map, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Together(rows, run, (own, partition, how) => RandSketch.Sketch.Apply(own, map, null, how, partition));

    /// <summary>
    /// As <see cref="LeastSquares"/>, with this rank's rows of A, of B, of the weights and of the categorical columns.
    /// Every rank gets the whole solution.
    /// </summary>
    public LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        RowSource<T> b,
        LeastSquaresOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Together(b, run, (own, partition, how) =>
            LeastSquares.Solve(a.CanReread ? a : a.ReadAll(how), own, options ?? new(), how, partition)
        );

    /// <summary>
    /// As <see cref="RandSketch.Svd"/>. Every rank gets the whole model, and the rows of U that go with its own.
    /// </summary>
    public SvdResult<T> Svd<T>(RowSource<T> rows, SvdOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Together(rows, run, (own, partition, how) => RandSketch.Svd.Compute(own, options, how, partition));

    /// <summary>
    /// As <see cref="RandSketch.Pca"/>. Every rank gets the whole model, and the scores of its own rows.
    /// </summary>
    public SvdResult<T> Pca<T>(RowSource<T> rows, PcaOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Together(rows, run, (own, partition, how) => RandSketch.Pca.Fit(own, options, how, partition));

    /// <summary>Waits for the other ranks, and finalises MPI if this job initialised it.</summary>
    public void Dispose()
    {
        if (!_disposed && !MPI.Environment.Finalized)
        {
            Team.Leave();
            _environment?.Dispose();
        }

        _disposed = true;
    }

    private TResult Together<T, TResult>(
        RowSource<T> rows,
        RunOptions? run,
        Func<RowSource<T>, Partition, RunOptions, TResult> work
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ObjectDisposedException.ThrowIf(_disposed || MPI.Environment.Finalized, this);
        try
        {
            ArgumentNullException.ThrowIfNull(rows);
            run ??= RunOptions.Default;

            // A rank must know where its rows start before it can use them.
            rows = rows.CanReread ? rows.HeldIfSmall(run) : rows.ReadAll(run);
            var result = work(rows, Partition.Of(Team, rows.CountRows(run)), run);

            // No rank reports success until all have it.
            Team.Gather<byte>([]);
            return result;
        }
        catch (Exception exception) when (exception is not DistortionException)
        {
            Team.Fail(exception.Message);
            throw;
        }
    }
}

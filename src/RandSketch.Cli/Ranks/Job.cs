using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The steps of a command that differ when several MPI ranks share the rows. This class does them in a single process,
/// and <see cref="SharedJob"/> does them across ranks.
/// </summary>
internal class Job
{
    /// <summary>Whether this process writes the files and prints the result.</summary>
    public virtual bool Leads => true;

    /// <summary>Whether the run is under <c>--mpi</c>.</summary>
    public virtual bool IsShared => false;

    public virtual MatrixFile Open(IReadOnlyList<string> paths, ReadOptions options, RunOptions run) =>
        MatrixFile.Open(paths, options, run);

    /// <summary>Where this process's rows lie in the whole matrix: their first row, and its height.</summary>
    public virtual (long First, long Total) Place(long ownRows) => (0, ownRows);

    /// <summary>
    /// An output that takes a row for each of this process's rows. <paramref name="create"/> opens its file, given the
    /// width.
    /// </summary>
    public virtual RowSink<T> Sink<T>(Func<int, MatrixWriter<T>> create, MatrixFile? identityFrom)
        where T : unmanaged, IFloatingPointIeee754<T> => new(create);

    public virtual ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> => Projector.Project(rows, options, write, run);

    /// <summary>Applies <paramref name="map"/> if there is one, or else a map drawn from the plan.</summary>
    public virtual SketchResult<T> Sketch<T>(
        RowSource<T> rows,
        SketchPlan? plan,
        RandomMap? map,
        long? firstRow,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        map is null ? RandSketch.Sketch.Apply(rows, plan!, run) : RandSketch.Sketch.Apply(rows, map, firstRow, run);

    public virtual LeastSquaresResult<T> Solve<T>(
        RowSource<T> a,
        RowSource<T> b,
        LeastSquaresOptions options,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> => LeastSquares.Solve(a, b, options, run);

    public virtual SvdResult<T> Pca<T>(RowSource<T> rows, PcaOptions options, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => RandSketch.Pca.Fit(rows, options, run);

    public virtual SvdResult<T> Svd<T>(RowSource<T> rows, SvdOptions options, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => RandSketch.Svd.Compute(rows, options, run);
}

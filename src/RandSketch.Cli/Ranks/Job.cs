using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The steps of a command that differ when several ranks share the rows. This class is the single process.</summary>
internal class Job
{
    /// <summary>Whether this process writes the files and prints the result.</summary>
    public virtual bool Leads => true;

    public virtual bool IsShared => false;

    public virtual MatrixFile Open(IReadOnlyList<string> paths, ReadOptions options, RunOptions run) =>
        MatrixFile.Open(paths, options, run);

    /// <summary>The number of rows before this process's, and of all.</summary>
    public virtual (long First, long Total) Place(long ownRows) => (0, ownRows);

    /// <summary>Takes a row of output for each of this process's rows. <paramref name="create"/> opens the file for a width.</summary>
    public virtual RowSink<T> Sink<T>(Func<int, MatrixWriter<T>> create, MatrixFile? identityFrom)
        where T : unmanaged, IFloatingPointIeee754<T> => new(create);

    public virtual ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T> => Projector.Project(rows, options, write, run);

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

    public virtual SvdResult<T> Svd<T>(RowSource<T> rows, SvdOptions options, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => RandSketch.Svd.Compute(rows, options, run);
}

/// <summary>An output file that is opened when its width is known.</summary>
internal class RowSink<T>(Func<int, MatrixWriter<T>> create) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private MatrixWriter<T>? _writer;

    /// <summary>Opens the file now, since a stream's ids are kept only for a writer that exists while it is read.</summary>
    public virtual void Start(int columns) => Writer(columns);

    public virtual void Write(DenseMatrix<T> block, RunOptions run) => Writer(block.Columns).Write(block, run);

    /// <summary>Call once all of this process's rows are written, and before <see cref="Commit"/>.</summary>
    public virtual void Collect(RunOptions run) { }

    public void Commit() => _writer!.Commit();

    /// <summary>With <see cref="Rename"/>, the two halves of <see cref="Commit"/>.</summary>
    public void Finish() => _writer!.Finish();

    public void Rename() => _writer!.Rename();

    public virtual void Dispose() => _writer?.Dispose();

    protected MatrixWriter<T> Writer(int columns) => _writer ??= create(columns);
}

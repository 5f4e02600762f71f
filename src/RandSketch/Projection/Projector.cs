using System.Numerics;

namespace RandSketch;

/// <summary>The main job: plan a dimension, draw a map, project the rows, and check the result on those rows.</summary>
public static class Projector
{
    /// <summary>
    /// Projects to the dimension that keeps every pair's squared distance within 1 ± <paramref name="epsilon"/>.
    /// </summary>
    /// <exception cref="DistortionException">The check failed.</exception>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static ProjectionResult<T> Project<T>(RowSource<T> rows, double epsilon, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Project(rows, new ProjectionOptions { Epsilon = epsilon }, run);

    /// <summary>Projects into memory.</summary>
    /// <exception cref="DistortionException">An ε or a certificate was asked for, and the check failed.</exception>
    /// <exception cref="InvalidInputException">
    /// There are no rows, a value is not finite, or the width does not fit the map.
    /// </exception>
    public static ProjectionResult<T> Project<T>(RowSource<T> rows, ProjectionOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        var output = new MemoryOutput<T>(rows);
        var result = Project(rows, options, output, partition: null, run ?? RunOptions.Default);
        return new(result, output.Rows);
    }

    /// <summary>
    /// Projects in bounded memory, handing the result to <paramref name="write"/> block by block; a block is valid
    /// only during that call. A sample is checked after the last block, so discard what was written if this throws.
    /// </summary>
    /// <inheritdoc cref="Project{T}(RowSource{T}, ProjectionOptions, RunOptions)" path="/exception"/>
    public static ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        Action<DenseMatrix<T>> write,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(write);
        return Project(rows, options, new StreamedOutput<T>(write), partition: null, run ?? RunOptions.Default);
    }

    internal static ProjectionResult Project<T>(
        RowSource<T> rows,
        ProjectionOptions options,
        ProjectionOutput<T> output,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        options.Using?.RequireFits(rows);

        // A certificate visits the rows many times, so a stream is held in memory for it.
        var source = options.DemandsCertificate && !rows.CanReread ? rows.ReadAll(run) : rows;
        return new ProjectionJob<T>(source, options, output, partition, run).Run();
    }
}

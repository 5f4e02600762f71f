using System.Numerics;

namespace RandSketch;

/// <summary>Builds and opens indexes.</summary>
public static class NeighborIndex
{
    /// <summary>Indexes a copy of the rows, dense or sparse, in memory.</summary>
    /// <exception cref="InvalidInputException">
    /// There are no rows, a value is not finite, or the ids are not one for each row.
    /// </exception>
    public static NeighborIndex<T> Build<T>(RowSource<T> rows, IndexOptions? options = null, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        return new(IndexState<T>.Build(rows, options ?? new(), run ?? RunOptions.Default));
    }

    /// <summary>
    /// Indexes the rows straight into a file, and opens it. Dense rows need not fit in memory. A failure leaves an
    /// earlier file whole.
    /// </summary>
    /// <inheritdoc cref="Build" path="/exception"/>
    public static NeighborIndex<T> BuildFile<T>(
        string path,
        RowSource<T> rows,
        IndexOptions? options = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentException.ThrowIfNullOrEmpty(path);
        ArgumentNullException.ThrowIfNull(rows);
        var build = new StreamedBuild<T>(path, rows, options ?? new(), run ?? RunOptions.Default);
        CodeRecall? recall = null;
        StoredWriter.Write(path, IndexFile.Kind, IndexFile.Version, file => recall = build.Write(file));
        return new(SharedIndex<T>.Read(IndexFile.Open(path), path), recall?.Warnings);
    }

    /// <summary>An index with no rows yet. It holds dense or sparse rows, as the first ones are.</summary>
    /// <param name="dimension">The width of the rows.</param>
    /// <param name="options">The metric, and what is kept of each row.</param>
    public static NeighborIndex<T> Create<T>(int dimension, IndexOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(dimension);
        RowNames.Checked(options?.Ids, rows: 0);
        return new(IndexState<T>.Empty(IndexSettings.Of(options ?? new(), dimension)));
    }

    /// <summary>Opens a saved index by memory mapping, after verifying its checksum.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is not an index of this element type, or is damaged, or is from a later format.
    /// </exception>
    public static NeighborIndex<T> Open<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        return new(SharedIndex<T>.Read(IndexFile.Open(path), path));
    }

    /// <summary>Whether a saved index holds float rather than double.</summary>
    /// <exception cref="InvalidInputException">The file is not an index, or is from a later format.</exception>
    public static bool IsFloat32(string path) => IndexFile.IsFloat32(path);
}

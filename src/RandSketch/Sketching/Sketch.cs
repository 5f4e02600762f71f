using System.Numerics;

namespace RandSketch;

/// <summary>
/// Reduces the height of a matrix: ΠA, for an m×n map Π. The sparse kinds take time in proportion to A's nonzeros,
/// and the Hadamard kinds O(nd log n). Kinds that are not <see cref="RandomMap.IsColumnwise"/> hold all of A in memory.
/// </summary>
public static class Sketch
{
    /// <summary>Sketches with a map of the planned height, in one pass.</summary>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static SketchResult<T> Apply<T>(RowSource<T> rows, SketchPlan plan, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(plan);
        return Apply(rows, plan.Map, plan.CreateMap, firstRow: 0, name: null, run ?? RunOptions.Default);
    }

    /// <summary>Sketches with a given map, so that the result goes with its other sketches.</summary>
    /// <param name="rows">A, whose height must be the map's input dimension, unless it is a part.</param>
    /// <param name="map">Π.</param>
    /// <param name="firstRow">
    /// If the rows are a part of A, the number of the first, from 0. That needs a columnwise map.
    /// </param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">The height does not fit, or a value is not finite.</exception>
    public static SketchResult<T> Apply<T>(
        RowSource<T> rows,
        RandomMap map,
        long? firstRow = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Apply(rows, map, firstRow, run ?? RunOptions.Default, partition: null);

    /// <summary>
    /// Sketches with a given map. With a partition, the result is the sketch of the whole team's rows.
    /// </summary>
    internal static SketchResult<T> Apply<T>(
        RowSource<T> rows,
        RandomMap map,
        long? firstRow,
        RunOptions run,
        Partition? partition
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(map);
        ArgumentOutOfRangeException.ThrowIfNegative(firstRow ?? 0, nameof(firstRow));
        bool isPart = firstRow is not null;
        if (isPart && !map.IsColumnwise)
        {
            throw NeedsAllRows(map.Options);
        }

        return Apply(rows, map.Options, CheckedMap, firstRow ?? 0, name: null, run, partition);

        RandomMap CheckedMap(long? height)
        {
            if (!isPart && height is not null)
            {
                RequireHeightFits(map, height.Value);
            }

            return map;
        }
    }

    /// <summary>Sketches with a map that is chosen from A's height.</summary>
    /// <param name="rows">A, or a part of it.</param>
    /// <param name="kind">The options of the maps that <paramref name="mapFor"/> gives.</param>
    /// <param name="mapFor">Gives the map for a height. The height is null until a stream has ended.</param>
    /// <param name="firstRow">The number in A of the first row, from 0.</param>
    /// <param name="name">What errors call the rows, if anything.</param>
    /// <param name="run">How to run.</param>
    /// <param name="partition">Where this process's rows lie, if a team holds A.</param>
    internal static SketchResult<T> Apply<T>(
        RowSource<T> rows,
        MapOptions kind,
        Func<long?, RandomMap> mapFor,
        long firstRow,
        string? name,
        RunOptions run,
        Partition? partition = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        DenseMatrix<T> sketch;
        long height;
        if (kind.IsColumnwise)
        {
            // The rows stream past. An empty source gets a map too, so that its error is the one about rows.
            long? knownRows = rows.KnownRows == 0 ? null : rows.KnownRows;
            var sums = new RowSketch<T>(mapFor(partition?.Total ?? knownRows), rows.Columns);
            long ownRows = AddEveryBlock(sums, rows, firstRow + (partition?.First ?? 0), name, run);
            sketch = sums.Finish(run);
            partition?.Sum(sketch);

            height = partition?.Total ?? ownRows;
            RequireSomeRows(height, name);
        }
        else
        {
            // The map mixes all the rows at once, so they must be in memory together.
            if (!rows.CanReread || partition is not null)
            {
                throw NeedsAllRows(kind);
            }

            var all = rows.ReadAll(run);
            height = all.Rows;
            RequireSomeRows(height, name);
            sketch = InMemorySketch.Of(all, mapFor(height), run);
        }

        // NaN and infinity in A reach the sketch, which is far quicker to check.
        if (!sketch.IsFinite(run))
        {
            throw rows.ExplainNotFinite(name, run);
        }

        return new SketchResult<T>(sketch, mapFor(height), height);
    }

    internal static ArgumentException NeedsAllRows(MapOptions map) =>
        new(
            $"The {map.Name} map mixes all the rows at once, so it cannot sketch a stream or a part. "
                + "Use sparse, countsketch, gaussian, sign, achlioptas or bernoulli."
        );

    /// <summary>Makes one pass, and returns the number of rows that it added.</summary>
    private static long AddEveryBlock<T>(
        RowSketch<T> sums,
        RowSource<T> rows,
        long firstRow,
        string? name,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long added = 0;
        foreach (var (block, first) in rows.Aligned(Gemm.DepthChunk, run, "sketching"))
        {
            // A stream cannot be read again to find the cell at fault, so it is checked as it passes.
            if (!rows.CanReread)
            {
                block.RequireFinite(name, first);
            }

            sums.AddUnchecked(block, firstRow + first, run);
            added += block.Rows;
        }

        return added;
    }

    private static void RequireSomeRows(long height, string? name)
    {
        if (height == 0)
        {
            throw new InvalidInputException(name is null ? "There are no rows." : $"{name} has no rows.");
        }
    }

    private static void RequireHeightFits(RandomMap map, long height)
    {
        // A map's input dimension stops at 2³¹ − 1, and then stands for any greater height.
        if (Math.Min(height, int.MaxValue) == map.InputDimension)
        {
            return;
        }

        string message = $"There are {height} rows, but the map takes {map.InputDimension}.";
        if (map.IsColumnwise)
        {
            message += " If these are a part of the matrix, give the number of their first row.";
        }

        throw new InvalidInputException(message);
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>A sketch ΠA, and the map that made it.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SketchResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal SketchResult(DenseMatrix<T> sketch, RandomMap map, long rows) => (Sketch, Map, Rows) = (sketch, map, rows);

    /// <summary>ΠA.</summary>
    public DenseMatrix<T> Sketch { get; }

    /// <summary>Π. Its input dimension is A's height, up to 2³¹ − 1.</summary>
    public RandomMap Map { get; }

    /// <summary>A's height.</summary>
    public long Rows { get; }
}

/// <summary>
/// Reduces the height of a matrix: ΠA, for an m×n map Π. The sparse kinds take time in proportion to A's nonzeros,
/// and the Hadamard kinds O(nd log n). Kinds that are not <see cref="RandomMap.IsColumnwise"/> hold all of A in memory.
/// </summary>
public static class Sketch
{
    // Columns of A that go through a map together.
    private const long StripBytes = 64 << 20;

    /// <summary>Sketches with a map of the planned height, in one pass.</summary>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    public static SketchResult<T> Apply<T>(RowSource<T> rows, SketchPlan plan, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(plan);
        return Apply(rows, plan.Map, plan.CreateMap, 0, null, run ?? RunOptions.Default);
    }

    /// <summary>Sketches with a given map, so that the result goes with its other sketches.</summary>
    /// <param name="rows">A, whose height must be the map's input dimension, unless it is a part.</param>
    /// <param name="map">Π.</param>
    /// <param name="firstRow">If the rows are a part of A, the number of the first, from 0. That needs a columnwise map.</param>
    /// <param name="run">How to run.</param>
    /// <exception cref="InvalidInputException">The height does not fit, or a value is not finite.</exception>
    public static SketchResult<T> Apply<T>(
        RowSource<T> rows,
        RandomMap map,
        long? firstRow = null,
        RunOptions? run = null
    )
        where T : unmanaged, IFloatingPointIeee754<T> => Apply(rows, map, firstRow, run ?? RunOptions.Default, null);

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
        RandomMap Fitting(long? height) =>
            firstRow is not null || height is null || Math.Min(height.Value, int.MaxValue) == map.InputDimension
                ? map
                : throw new InvalidInputException(
                    $"There are {height} rows, but the map takes {map.InputDimension}.{(map.IsColumnwise ? " If these are a part of the matrix, give the number of their first row." : "")}"
                );
        return firstRow is null || map.IsColumnwise
            ? Apply(rows, map.Options, Fitting, firstRow ?? 0, null, run, partition)
            : throw NeedsAllRows(map.Options);
    }

    /// <summary><paramref name="mapFor"/> gives the map for a height, which is null until a stream has ended.</summary>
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
        DenseMatrix<T>? sketch = null;
        long height = 0;
        if (kind.IsColumnwise)
        {
            var sums = new RowSketch<T>(
                mapFor(partition?.Total ?? (rows.KnownRows == 0 ? null : rows.KnownRows)),
                rows.Columns
            );
            foreach (var (block, first) in rows.Aligned(Gemm.DepthChunk, run, "sketching"))
            {
                block.RequireFiniteIf(!rows.CanReread, name, first);
                sums.AddUnchecked(block, firstRow + (partition?.First ?? 0) + first, run);
                height += block.Rows;
            }

            (sketch, height) = (sums.Finish(run), partition?.Total ?? height);
            partition?.Sum(sketch);
        }
        else
        {
            var all = rows.CanReread && partition is null ? rows.ReadAll(run) : throw NeedsAllRows(kind);
            (height, sketch) = (all.Rows, all.Rows == 0 ? null : OfColumns(all, mapFor(all.Rows), run));
        }

        return height == 0 || sketch is null
                ? throw new InvalidInputException(name is null ? "There are no rows." : $"{name} has no rows.")
            : sketch.IsFinite(run) ? new(sketch, mapFor(height), height)
            : throw rows.ExplainNotFinite(name, run);
    }

    internal static ArgumentException NeedsAllRows(MapOptions map) =>
        new(
            $"The {map.Name} map mixes all the rows at once, so it cannot sketch a stream or a part. Use sparse, countsketch, gaussian, sign, achlioptas or bernoulli."
        );

    /// <summary>Each column of A goes through the map as one vector. The result is not checked for NaN.</summary>
    private static unsafe DenseMatrix<T> OfColumns<T>(RowMatrix<T> rows, RandomMap map, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var engine = map.Engine<T>(run);
        var sketch = DenseMatrix<T>.Uninitialized(map.OutputDimension, rows.Columns);
        var sparseColumns = (rows as SparseMatrix<T>)?.Transposed();
        int strip = (int)
            Math.Clamp(
                StripBytes / ((long)Math.Max(rows.Rows, sketch.Rows) * sizeof(T)),
                Math.Min(run.Threads, Math.Max(1, rows.Columns)),
                Math.Max(1, rows.Columns)
            );
        DenseMatrix<T> columns = DenseMatrix<T>.Uninitialized(rows.IsSparse ? 0 : strip, rows.Rows),
            shortened = DenseMatrix<T>.Uninitialized(strip, sketch.Rows);
        for (int first = 0; first < rows.Columns; first += strip)
        {
            int count = Math.Min(strip, rows.Columns - first);
            (rows as DenseMatrix<T>)?.Window(0, first, rows.Rows, count).TransposeTo(columns.Slice(0, count), run);
            MapRunner.Apply(
                engine,
                sparseColumns?.Slice(first, count) ?? (RowMatrix<T>)columns.Slice(0, count),
                shortened.Slice(0, count),
                transpose: false,
                run.Silent,
                firstRow: null
            );
            shortened.Slice(0, count).TransposeTo(sketch.Window(0, first, sketch.Rows, count), run);
            run.Progress?.Report(new("sketching", first + count, rows.Columns));
        }

        return sketch;
    }
}

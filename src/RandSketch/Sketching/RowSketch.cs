using System.Numerics;

namespace RandSketch;

/// <summary>
/// ΠA, built from blocks of A's rows in any order. Sketches of separate parts add up to the sketch of the whole,
/// to rounding. It needs a map that is defined column by column. It is not thread-safe; give each thread its own.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class RowSketch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IColumnwiseMap<T> _sketcher;
    private readonly DenseMatrix<T> _sums;

    /// <summary>Starts from zero. Such a map defines every column, so rows may go beyond its input dimension.</summary>
    /// <exception cref="ArgumentException">
    /// The map mixes all rows at once; see <see cref="RandomMap.IsColumnwise"/>.
    /// </exception>
    public RowSketch(RandomMap map, int columns)
    {
        ArgumentNullException.ThrowIfNull(map);
        if (!map.IsColumnwise)
        {
            throw Sketch.NeedsAllRows(map.Options);
        }

        Map = map;
        Columns = columns;
        _sketcher = map.First.CreateSketcher<T>();
        _sums = _sketcher.StartSums(columns);
    }

    /// <summary>Π.</summary>
    public RandomMap Map { get; }

    /// <summary>The width of A.</summary>
    public int Columns { get; }

    /// <summary>
    /// Adds the rows of A that are numbered from <paramref name="firstRow"/>, counting from 0. Each row must come once.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// The width differs, or a value is not finite. The sketch is then unchanged.
    /// </exception>
    public void Add(RowMatrix<T> rows, long firstRow, RunOptions? run = null)
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(firstRow);
        rows.RequireFinite(null, firstRow);
        AddUnchecked(rows, firstRow, run ?? RunOptions.Default);
    }

    /// <summary>Adds the sketch of other rows, made with the same map.</summary>
    public void Add(RowSketch<T> other)
    {
        ArgumentNullException.ThrowIfNull(other);
        if (!HasSameMap(other) || other.Columns != Columns)
        {
            throw new ArgumentException(
                "Sketches add up only if they have the same map and the same width.",
                nameof(other)
            );
        }

        _sums.AddScaled(T.One, other._sums);
    }

    /// <summary>The sketch of the rows so far, in a new matrix.</summary>
    public DenseMatrix<T> ToMatrix(RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        var copyOfSums = _sums.Converted<T, T>(run);
        var sketch = _sketcher.FinishSums(copyOfSums, run);
        if (!sketch.IsFinite(run))
        {
            // Each row was checked as it came, so the sums must have overflowed.
            throw RowBlocks.SumsOverflow<T>(name: null);
        }

        return sketch;
    }

    /// <summary>Adds rows without looking for NaN. The caller looks in the sketch, which is far smaller.</summary>
    internal void AddUnchecked(RowMatrix<T> rows, long firstRow, RunOptions run)
    {
        if (rows.Columns != Columns)
        {
            throw new InvalidInputException(
                $"row {firstRow + 1}: {rows.Columns} columns, but the sketch has {Columns}."
            );
        }

        _sketcher.AddRows(rows, firstRow, _sums, run);
    }

    /// <summary>
    /// As <see cref="ToMatrix"/>, unchecked and without a copy. The sketch cannot be used afterwards.
    /// </summary>
    internal DenseMatrix<T> Finish(RunOptions run) => _sketcher.FinishSums(_sums, run);

    /// <summary>Neither the index base nor the input dimension changes the columns of a columnwise map.</summary>
    private bool HasSameMap(RowSketch<T> other)
    {
        var options = Map.Options with { IndexBase = null };
        var otherOptions = other.Map.Options with { IndexBase = null };
        return options == otherOptions && Map.OutputDimension == other.Map.OutputDimension;
    }
}

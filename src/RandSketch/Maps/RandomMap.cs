using System.Numerics;

namespace RandSketch;

/// <summary>
/// A random k×d matrix Π, scaled so that E‖Πx‖² = ‖x‖². It is a pure function of its dimensions and
/// <see cref="Options"/>, the same for float and double, immutable and thread-safe. A row's result does
/// not depend on the thread count or on the rows that come with it.
/// </summary>
/// <remarks>NaN, infinity and vectors of the wrong width throw <see cref="InvalidInputException"/>.</remarks>
public sealed class RandomMap
{
    // The halves of a composition draw from these parts of the seed. A single map draws from part 0.
    private const byte FirstPart = 1;
    private const byte SecondPart = 2;

    private readonly EngineCache _engines;

    private RandomMap(MapOptions options, MapStage first, MapStage? second)
    {
        Options = options;
        First = first;
        Second = second;
        _engines = new EngineCache(CreateEngine<float>, CreateEngine<double>);
    }

    /// <summary>d, the width of the vectors that go in.</summary>
    public int InputDimension => First.Inputs;

    /// <summary>k, the width of the vectors that come out.</summary>
    public int OutputDimension => (Second ?? First).Outputs;

    /// <summary>The options that bring this map back, with the kind settled.</summary>
    public MapOptions Options { get; }

    /// <summary>
    /// True for the kinds that are defined column by column: <c>gaussian</c>, <c>sign</c>, <c>achlioptas</c>,
    /// <c>bernoulli</c>, <c>countsketch</c> and <c>sparse</c>. Only they can sketch a stream, or parts of a matrix.
    /// </summary>
    public bool IsColumnwise => Options.IsColumnwise;

    /// <summary>The map itself, or the first half of a composition.</summary>
    internal MapStage First { get; }

    /// <summary>The second half of a composition, or null.</summary>
    internal MapStage? Second { get; }

    /// <summary>
    /// Names a map. Nothing is sampled until it is used. With no data to look at, <see cref="MapKind.Auto"/> is
    /// <see cref="MapKind.Fast"/>.
    /// </summary>
    /// <exception cref="ArgumentException">The dimensions or the options do not suit the kind.</exception>
    public static RandomMap Create(int inputDimension, int outputDimension, MapOptions? options = null)
    {
        options ??= MapOptions.Default;
        options.Validate();
        if (options.SecondKind is { } secondKind)
        {
            return CreateComposed(inputDimension, outputDimension, options, secondKind);
        }

        return CreateSingle(inputDimension, outputDimension, options);
    }

    /// <summary>Reads a map from <see cref="ToJson"/>'s text, and verifies its fingerprint.</summary>
    /// <exception cref="InvalidInputException">
    /// The text is not a saved map, or was changed, or is from a later format.
    /// </exception>
    public static RandomMap FromJson(string json) => SavedMap.Parse(json, "The saved map");

    /// <summary>Reads a map from <see cref="Save"/>'s file, and verifies its fingerprint.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is not a saved map, or was changed, or is from a later format.
    /// </exception>
    public static RandomMap Load(string path) => SavedMap.Parse(SavedJson.ReadFile(path), path);

    /// <summary>The map as a few hundred bytes of JSON.</summary>
    public string ToJson() => SavedMap.Format(this);

    /// <summary>Writes <see cref="ToJson"/> to a file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => AtomicFile.WriteText(path, ToJson());

    /// <summary>
    /// Whether rows of this width fit. Dense rows must have the map's width. Sparse rows may be narrower, and
    /// wider too if the map is <c>sparse</c> or <c>countsketch</c>, which define every column.
    /// </summary>
    public bool Accepts(int columns, bool sparse)
    {
        if (!sparse)
        {
            return columns == InputDimension;
        }

        bool definesEveryColumn = First.Kind is MapKind.Sparse or MapKind.CountSketch;
        return columns <= InputDimension || definesEveryColumn;
    }

    /// <summary>Projects one vector. This allocates nothing.</summary>
    public void Apply<T>(ReadOnlySpan<T> vector, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        MapRunner.Apply(Engine<T>(), vector, destination, transpose: false);

    /// <summary>Projects one vector into a new array.</summary>
    public T[] Apply<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var projected = new T[OutputDimension];
        Apply(vector, projected.AsSpan());
        return projected;
    }

    /// <inheritdoc cref="Apply{T}(ReadOnlySpan{T})"/>
    public T[] Apply<T>(ReadOnlyMemory<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => Apply(vector.Span);

    /// <summary>Projects each row, giving XΠᵀ. <see cref="Accepts"/> says which widths fit.</summary>
    public void Apply<T>(RowMatrix<T> rows, DenseMatrix<T> destination, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(destination);
        Apply(rows, destination, run ?? RunOptions.Default, firstRow: 0);
    }

    /// <summary>
    /// Projects each row into a new matrix, as <see cref="Apply{T}(RowMatrix{T}, DenseMatrix{T}, RunOptions)"/> does.
    /// </summary>
    public DenseMatrix<T> Apply<T>(RowMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        var projected = DenseMatrix<T>.Uninitialized(rows.Rows, OutputDimension);
        Apply(rows, projected, run);
        return projected;
    }

    /// <summary>
    /// Πᵀy, from k dimensions back to d. It is not an inverse unless k = d and the map is a rotation.
    /// </summary>
    public void ApplyTranspose<T>(ReadOnlySpan<T> vector, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        MapRunner.Apply(Engine<T>(), vector, destination, transpose: true);

    /// <summary>Πᵀy, in a new array.</summary>
    public T[] ApplyTranspose<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new T[InputDimension];
        ApplyTranspose(vector, result.AsSpan());
        return result;
    }

    /// <summary>Applies Πᵀ to each row, giving YΠ.</summary>
    public DenseMatrix<T> ApplyTranspose<T>(RowMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        var result = DenseMatrix<T>.Uninitialized(rows.Rows, InputDimension);
        MapRunner.Apply(Engine<T>(run), rows.ToDense(), result, transpose: true, run ?? RunOptions.Default);
        return result;
    }

    /// <summary>The explicit k×d matrix.</summary>
    /// <exception cref="InsufficientMemoryException">The matrix does not fit in memory.</exception>
    public DenseMatrix<T> ToMatrix<T>(RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => ApplyTranspose(DenseMatrix<T>.Identity(OutputDimension), run);

    /// <summary>Wraps a stage that draws from a part of its own. The options hold only its kind.</summary>
    internal static RandomMap Create(MapStage stage) => new(new MapOptions { Kind = stage.Kind }, stage, second: null);

    internal MapEngine<T> Engine<T>(RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => _engines.For<T>(run ?? RunOptions.Default);

    /// <summary>
    /// Projects one block of a longer source. Errors number its rows from <paramref name="firstRow"/>.
    /// </summary>
    internal void Apply<T>(RowMatrix<T> rows, DenseMatrix<T> destination, RunOptions run, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireFits(rows);
        MapRunner.Apply(Engine<T>(run), rows, destination, transpose: false, run, firstRow);
    }

    internal void RequireFits<T>(RowSource<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!Accepts(rows.Columns, rows.IsSparse))
        {
            string remedy = rows.IsSparse
                ? " Only the sparse and countsketch maps take columns that they were not made for."
                : "";
            throw new InvalidInputException(
                $"The rows have {rows.Columns} columns, but the map takes {InputDimension}.{remedy}"
            );
        }
    }

    private static RandomMap CreateSingle(int inputDimension, int outputDimension, MapOptions options)
    {
        var kind = options.Kind == MapKind.Auto ? MapKind.Fast : options.Kind;
        var stage = new MapStage(kind, inputDimension, outputDimension, options);

        // The defaults are written into the options, so that a saved map spells them out.
        var settled = options with
        {
            Kind = kind,
            Nonzeros = kind == MapKind.Sparse ? stage.Nonzeros : null,
            Density = kind is MapKind.Bernoulli or MapKind.Fjlt ? stage.Density : null,
        };
        return new RandomMap(settled, stage, second: null);
    }

    private static RandomMap CreateComposed(
        int inputDimension,
        int outputDimension,
        MapOptions options,
        MapKind secondKind
    )
    {
        int via = (int)options.ViaFor(inputDimension, outputDimension);
        if (via < outputDimension)
        {
            throw new ArgumentException(
                $"via ({via}) must be at least the output dimension ({outputDimension}).",
                nameof(options)
            );
        }

        var first = new MapStage(options.Kind, inputDimension, via, options, FirstPart);
        var second = new MapStage(secondKind, via, outputDimension, options, SecondPart);
        return new RandomMap(options with { Via = via }, first, second);
    }

    private MapEngine<T> CreateEngine<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var first = First.CreateEngine<T>(run);
        if (Second is null)
        {
            return first;
        }

        return new ComposedMap<T>(first, Second.CreateEngine<T>(run));
    }
}

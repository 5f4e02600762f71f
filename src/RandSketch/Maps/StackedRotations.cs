using System.Numerics;

namespace RandSketch;

/// <summary>The first k outputs of independent fast rotations, one after another. Each output is x times a uniformly random unit vector.</summary>
internal sealed unsafe class StackedRotations<T>(int inputs, int outputs, ulong seed, byte part, RunOptions run)
    : MapEngine<T>(inputs, outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _width = StackedRotations.Width(inputs);

    // Rotation i takes its bits from draw i.
    private readonly MapEngine<T>[] _rotations =
    [
        .. Enumerable
            .Range(0, ((outputs - 1) / StackedRotations.Width(inputs)) + 1)
            .Select(i =>
                Rotation.CreateEngine<T>(
                    new MapStage(
                        MapKind.Fast,
                        StackedRotations.Width(inputs),
                        StackedRotations.Width(inputs),
                        new() { Seed = seed, Draw = i },
                        part
                    ),
                    run
                )
            ),
    ];

    public override int EfficientRows => 24;

    public override double Cost(double entries) => _rotations.Length * _rotations[0].Cost(_width);

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        // A few rows at a time, so that they stay in cache for all the rotations.
        int batch = Math.Min(input.Rows, Math.Max(1, (128 << 10) / sizeof(T) / _width));
        using Scratch<T> padded = new(_width == Inputs ? 0 : (long)batch * _width),
            last = new((long)batch * _width);
        padded.Span.Clear();
        for (int first = 0; first < input.Rows; first += batch)
        {
            var rows = input.Slice(first, Math.Min(batch, input.Rows - first));
            if (_width != Inputs)
            {
                rows.CopyTo(padded.AsMatrix(rows.Rows, _width));
                rows = padded.AsMatrix(rows.Rows, _width);
            }

            for (int i = 0; i < _rotations.Length; i++)
            {
                var target = output.Window(first, i * _width, rows.Rows, Math.Min(_width, Outputs - (i * _width)));
                _rotations[i].Apply(rows, target.Columns == _width ? target : last.AsMatrix(rows.Rows, _width));
                if (target.Columns < _width)
                {
                    last.AsMatrix(rows.Rows, _width).Window(0, 0, rows.Rows, target.Columns).CopyTo(target);
                }
            }
        }
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output) =>
        throw new NotSupportedException("Hashes and features have no transpose.");
}

/// <summary>The shape of a stack of rotations, which is part of the saved formats of hashes and features.</summary>
internal sealed class StackedRotations
{
    public const int MostOutputs = 1 << 21;

    // Sparse rows wider than this go through the sparse map to this width first.
    private const int SparseVia = 8192;

    private readonly EngineCache _engines;

    /// <param name="inputs">d.</param>
    /// <param name="outputs">k.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="part">Keeps hashes and features from sharing bits with each other or with a map.</param>
    /// <param name="via">The width that the sparse map brings the rows to first, if it is used.</param>
    public StackedRotations(int inputs, int outputs, ulong seed, byte part, int? via)
    {
        var first = via is { } width ? new MapStage(MapKind.Sparse, inputs, width, new() { Seed = seed }, part) : null;
        _ = new MapStage(MapKind.Fast, via ?? inputs, 1, MapOptions.Default);
        (Inputs, Via, RotatedWidth) = (inputs, via, Width(via ?? inputs));
        MapEngine<T> Create<T>(RunOptions run)
            where T : unmanaged, IFloatingPointIeee754<T>
        {
            var stack = new StackedRotations<T>(via ?? inputs, outputs, seed, part, run);
            return first is null ? stack : new ComposedMap<T>(first.CreateEngine<T>(run), stack);
        }

        _engines = new(Create<float>, Create<double>);
    }

    public int Inputs { get; }

    public int? Via { get; }

    /// <summary>The dimension that the rotations have.</summary>
    public int RotatedWidth { get; }

    /// <summary>Very narrow vectors are padded with zeros, since thousands of tiny rotations would be slow.</summary>
    public static int Width(int inputs) => inputs < 32 ? 256 : inputs;

    public static int? ViaFor(int inputs, bool sparseInput) => sparseInput && inputs > SparseVia ? SparseVia : null;

    public MapEngine<T> Engine<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => _engines.For<T>(run);
}

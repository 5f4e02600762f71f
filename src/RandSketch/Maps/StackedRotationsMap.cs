using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The engine of <see cref="StackedRotations"/>. It lays the results of independent fast rotations end to end, and
/// keeps the first k. Each output is x times a uniformly random unit vector.
/// </summary>
internal sealed class StackedRotationsMap<T> : MapEngine<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Rows are taken this much at a time, so that they stay in cache for all the rotations.
    private const int BatchBytes = 128 << 10;

    private readonly int _width;
    private readonly MapEngine<T>[] _rotations;

    public StackedRotationsMap(int inputs, int outputs, ulong seed, byte part, RunOptions run)
        : base(inputs, outputs)
    {
        _width = StackedRotations.Width(inputs);
        int count = ((outputs - 1) / _width) + 1;
        _rotations = new MapEngine<T>[count];
        for (int i = 0; i < count; i++)
        {
            // Rotation i takes its bits from draw i.
            var options = new MapOptions { Seed = seed, Draw = i };
            var stage = new MapStage(MapKind.Fast, _width, _width, options, part);
            _rotations[i] = Rotation.CreateEngine<T>(stage, run);
        }
    }

    /// <summary>Narrow rotations are dense products, and this is a whole number of GEMM's tiles.</summary>
    public override int EfficientRows => 24;

    public override double Cost(double entries) => _rotations.Length * _rotations[0].Cost(_width);

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        int rowsInCache = Math.Max(1, BatchBytes / Unsafe.SizeOf<T>() / _width);
        int batch = Math.Min(input.Rows, rowsInCache);
        bool needsPadding = _width != Inputs;
        using var padding = new Scratch<T>(needsPadding ? (long)batch * _width : 0);
        using var spare = new Scratch<T>((long)batch * _width);
        padding.Span.Clear();

        for (int first = 0; first < input.Rows; first += batch)
        {
            int count = Math.Min(batch, input.Rows - first);
            var rows = input.Slice(first, count);
            if (needsPadding)
            {
                var padded = padding.AsMatrix(count, _width);
                rows.CopyTo(padded);
                rows = padded;
            }

            ApplyEachRotation(rows, output.Slice(first, count), spare.AsMatrix(count, _width));
        }
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output) =>
        throw new NotSupportedException("Hashes and features have no transpose.");

    private void ApplyEachRotation(RawMatrix<T> rows, RawMatrix<T> output, RawMatrix<T> spare)
    {
        for (int i = 0; i < _rotations.Length; i++)
        {
            int firstColumn = i * _width;
            int columns = Math.Min(_width, Outputs - firstColumn);
            var target = output.Window(0, firstColumn, rows.Rows, columns);
            if (columns == _width)
            {
                _rotations[i].Apply(rows, target);
            }
            else
            {
                // The last rotation gives more outputs than are wanted.
                _rotations[i].Apply(rows, spare);
                spare.Window(0, 0, rows.Rows, columns).CopyTo(target);
            }
        }
    }
}

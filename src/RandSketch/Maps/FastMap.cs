using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A <see cref="FastRotation{T}"/>, then the first k coordinates of a random permutation, or all of them in order if not <paramref name="sampled"/>.</summary>
internal sealed unsafe class FastMap<T>(MapStage stage, int rounds, bool sampled = true)
    : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FastRotation<T> _rotation = new(stage.Key, stage.Inputs, rounds);
    private readonly CoordinateSample<T>? _sample = sampled
        ? new(stage.Key.Stream(StreamUse.FastSample).Sample(stage.Inputs, stage.Outputs), stage.Inputs)
        : null;

    public override double Cost(double entries) => 16.0 * rounds * Inputs;

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_rotation.WorkLength);
        var loop = new Forward(this, input, output, work.Start);
        Simd.Run<T, Forward>(ref loop);
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_rotation.WorkLength);
        for (int row = 0; row < input.Rows; row++)
        {
            if (_sample is null)
            {
                input.Row(row).CopyTo(work.Span);
            }
            else
            {
                _sample.Spread(input[row], work.Start);
            }

            new Span<T>(_rotation.Undo(work.Start), Inputs).CopyTo(output.Row(row));
        }
    }

    private readonly struct Forward(FastMap<T> map, RawMatrix<T> input, RawMatrix<T> output, T* work) : ISimdLoop<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            nint step =
                input.Rows == 1
                    ? 0
                    : Lookahead.StepFor((long)input.Columns * sizeof(T), map._rotation.Fetches<TV, TS>());
            for (int row = 0; row < input.Rows; row++)
            {
                var ahead = new Lookahead(input[step == 0 ? row : row + 1], step);
                Simd.PrefetchRange(output[row], step == 0 ? 0 : Math.Min(output.Columns * sizeof(T), 2048));
                T* rotated = map._rotation.Apply<TV, TS>(input[row], work, ref ahead);
                if (map._sample is null)
                {
                    new Span<T>(rotated, output.Columns).CopyTo(output.Row(row));
                }
                else
                {
                    map._sample.Take(rotated, output[row]);
                }
            }
        }
    }
}

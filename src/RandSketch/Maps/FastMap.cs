using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The fast map: a <see cref="FastRotation{T}"/>, then the first k coordinates of a random permutation. If it is not
/// <paramref name="sampled"/>, it keeps every coordinate in order, and so is the rotation alone.
/// </summary>
internal sealed unsafe class FastMap<T>(MapStage stage, int rounds, bool sampled = true)
    : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // One round on one coordinate, in the units of Cost.
    private const double RoundCost = 16;

    // Only the start of an output row is prefetched, which bounds the prefetches that one row issues.
    private const int MostPrefetchedOutputBytes = 2048;

    private readonly FastRotation<T> _rotation = new(stage.Key, stage.Inputs, rounds);
    private readonly CoordinateSample<T>? _sample = sampled ? DrawSample(stage) : null;

    public override double Cost(double entries) => RoundCost * rounds * Inputs;

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_rotation.SuitsPairs ? 2 * _rotation.PairSpacing : _rotation.WorkLength);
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

            T* restored = _rotation.Undo(work.Start);
            new Span<T>(restored, Inputs).CopyTo(output.Row(row));
        }
    }

    private static CoordinateSample<T> DrawSample(MapStage stage)
    {
        int[] chosen = stage.Key.Stream(StreamUse.FastSample).Sample(stage.Inputs, stage.Outputs);
        return new CoordinateSample<T>(chosen, stage.Inputs);
    }

    private readonly struct Forward(FastMap<T> map, RawMatrix<T> input, RawMatrix<T> output, T* work) : ISimdLoop<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            // The next row is fetched while this one is rotated. A single row has no next, so its step stays 0.
            nint step = 0;
            if (input.Rows != 1)
            {
                step = Lookahead.StepFor((long)input.Columns * sizeof(T), map._rotation.Fetches<TV, TS>());
            }

            int prefetchedBytes = step == 0 ? 0 : Math.Min(output.Columns * sizeof(T), MostPrefetchedOutputBytes);
            int row = 0;
            for (; map._rotation.SuitsPairs && row + 1 < input.Rows; row += 2)
            {
                var ahead = new Lookahead(input[row + 2], step);
                Simd.PrefetchRange(output[row], prefetchedBytes);
                Simd.PrefetchRange(output[row + 1], prefetchedBytes);
                T* rotated = map._rotation.ApplyPair<TV, TS>(input[row], input[row + 1], work, ref ahead);
                Deliver(rotated, row);
                Deliver(rotated + map._rotation.PairSpacing, row + 1);
            }

            for (; row < input.Rows; row++)
            {
                int nextRow = step == 0 ? row : row + 1;
                var ahead = new Lookahead(input[nextRow], step);
                Simd.PrefetchRange(output[row], prefetchedBytes);

                Deliver(map._rotation.Apply<TV, TS>(input[row], work, ref ahead), row);
            }
        }

        [MethodImpl(Compile.Inline)]
        private void Deliver(T* rotated, int row)
        {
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

using System.Numerics;

namespace RandSketch;

/// <summary>The subsampled randomised Hadamard transform: pad to a power of two, apply HD, and sample.</summary>
internal sealed unsafe class SrhtMap<T>(MapStage stage) : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // One padded coordinate of the transform, in the units of Cost.
    private const double CoordinateCost = 12;

    private readonly SignedHadamard<T> _flatten = new(stage.Key.Stream(StreamUse.SrhtSigns), line: 0, stage.Padded);
    private readonly CoordinateSample<T> _sample = new(ChooseCoordinates(stage), stage.Padded);

    public override double Cost(double entries) => CoordinateCost * _flatten.Length;

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _flatten.ApplyPadded(input[row], Inputs, work.Start, next: input[row + 1]);
            _sample.Take(work.Start, output[row]);
        }
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _sample.Spread(input[row], work.Start);
            _flatten.Undo(work.Start);
            work.Span[..Inputs].CopyTo(output.Row(row));
        }
    }

    private static int[] ChooseCoordinates(MapStage stage)
    {
        var stream = stage.Key.Stream(StreamUse.SrhtSample);
        if (!stage.WithReplacement)
        {
            return stream.Sample(stage.Padded, stage.Outputs);
        }

        int[] chosen = new int[stage.Outputs];
        for (int i = 0; i < chosen.Length; i++)
        {
            chosen[i] = (int)stream.Below(stage.Padded, (uint)i, line: 0);
        }

        return chosen;
    }
}

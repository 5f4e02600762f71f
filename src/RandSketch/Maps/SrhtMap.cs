using System.Numerics;

namespace RandSketch;

/// <summary>The subsampled randomised Hadamard transform: pad to a power of two, apply HD, and sample.</summary>
internal sealed unsafe class SrhtMap<T>(MapStage stage) : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SignedHadamard<T> _flatten = new(stage.Key.Stream(StreamUse.SrhtSigns), 0, stage.Padded);
    private readonly CoordinateSample<T> _sample = new(Choose(stage), stage.Padded);

    public override double Cost(double entries) => 12.0 * _flatten.Length;

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _flatten.ApplyPadded(input[row], Inputs, work.Start, input[row + 1]);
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

    private static int[] Choose(MapStage stage)
    {
        var stream = stage.Key.Stream(StreamUse.SrhtSample);
        return stage.WithReplacement
            ? [.. Enumerable.Range(0, stage.Outputs).Select(i => (int)stream.Below(stage.Padded, (uint)i, 0))]
            : stream.Sample(stage.Padded, stage.Outputs);
    }
}

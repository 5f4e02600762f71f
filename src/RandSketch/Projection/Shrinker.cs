using System.Numerics;

namespace RandSketch;

/// <summary>Finds the smallest dimension at which a draw that passed still passes.</summary>
internal sealed unsafe class Shrinker<T>(
    RowSource<T> source,
    Attempt<T> passed,
    MapOptions asked,
    double epsilon,
    RunOptions run
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A pair rules a dimension out only if it misses by more than rounding could explain.
    private const double RoundingMargin = 1e-5;

    private int Widest => passed.Map.OutputDimension;

    public Attempt<T> Shrink() => passed.Map.Second is null && passed.Map.First.IsNested ? ShrinkNested() : Bisect();

    /// <summary>
    /// Passing is not monotonic in k, so this goes up from 1. A failing pair's running sums show every other k
    /// that it fails too, which rules out most of them unchecked; a check that fails stops at once.
    /// </summary>
    private Attempt<T> ShrinkNested()
    {
        bool[] ruledOut = new bool[Widest];
        for (int k = 1; k < Widest; k++)
        {
            if (ruledOut[k])
            {
                continue;
            }

            run.Progress?.Report(new("shrinking, trying dimension", k, null));
            var tally = ScanUntilFailure(FirstOutputs(k));
            if (tally.Worst > epsilon)
            {
                RuleOut(tally.Lowest, k, ruledOut);
                RuleOut(tally.Highest, k, ruledOut);
            }
            else if (Certification.Try(source, MapTo(k), run) is { } attempt && attempt.Check.Worst <= epsilon)
            {
                return attempt;
            }
        }

        return passed;
    }

    /// <summary>Where each k is an unrelated map, the result passes and the one below it fails, but a smaller one might pass by luck.</summary>
    private Attempt<T> Bisect()
    {
        int k = (int)Search.Bisect(Math.Min(asked.Nonzeros ?? 1, Widest) - 1, Widest, candidate =>
            {
                run.Progress?.Report(new("shrinking, trying dimension", candidate, null));
                return ScanUntilFailure(DerivedSource<T>.Projecting(source, MapTo((int)candidate), run)).Worst
                    <= epsilon;
            });
        return k == Widest ? passed : Certification.Try(source, MapTo(k), run);
    }

    private RandomMap MapTo(int k) =>
        RandomMap.Create(passed.Map.InputDimension, k, asked with { Draw = passed.Map.Options.Draw });

    private PairTally ScanUntilFailure(RowSource<T> projected) =>
        new AllPairsScan<T, T>(source, projected, run.Silent) { GiveUpAbove = epsilon, LargestPanel = 1024 }
            .Run()
            .Tally;

    private DerivedSource<T> FirstOutputs(int k) => new(passed.Projected, k, (input, output, _, _) =>
        {
            using var from = input.ToDense().Pin();
            using var to = output.Pin();
            T scale = T.CreateTruncating(Math.Sqrt((double)Widest / k));
            for (int row = 0; row < output.Rows; row++)
            {
                Vectors.Scale(scale, from.Raw[row], to.Raw[row], k);
            }
        });

    private void RuleOut(MeasuredPair witness, int measuredAt, bool[] ruledOut)
    {
        T[] first = ProjectedRow(witness.Pair.First),
            second = ProjectedRow(witness.Pair.Second);
        double unit = Distances.Between<T>(first.AsSpan(0, measuredAt), second.AsSpan(0, measuredAt)),
            squares = 0;
        for (int k = 1; k < Widest && unit > 0; k++)
        {
            double step = (double.CreateTruncating(first[k - 1]) - double.CreateTruncating(second[k - 1])) / unit;
            squares += step * step;
            ruledOut[k] |= Math.Abs((witness.Ratio * squares * measuredAt / k) - 1) > epsilon + RoundingMargin;
        }
    }

    private T[] ProjectedRow(long row)
    {
        foreach (var block in passed.Projected.ReadBlocks(run.Silent))
        {
            if (row < block.Rows)
            {
                return block.StoredValues((int)row).ToArray();
            }

            row -= block.Rows;
        }

        throw new InvalidInputException("The rows changed while they were being read.");
    }
}

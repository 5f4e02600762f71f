using System.Numerics;

namespace RandSketch;

/// <summary>Finds the smallest dimension at which a draw that passed still passes.</summary>
internal sealed class Shrinker<T>(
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

    // Most trials fail within their first rows, and a small panel lets them stop there.
    private const int TrialPanelRows = 1024;

    private int Widest => passed.Map.OutputDimension;

    /// <summary>A map is nested if its first k outputs, rescaled, are the same map at dimension k.</summary>
    public Attempt<T> Shrink() => passed.Map.Second is null && passed.Map.First.IsNested ? ShrinkNested() : Bisect();

    /// <summary>
    /// Passing is not monotonic in k, so this goes up from 1. A failing pair's running sums show every other k that it
    /// fails too, which rules out most of them unchecked.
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

            ReportTrial(k);
            var tally = ScanUntilFailure(FirstOutputs(k));
            if (tally.Worst > epsilon)
            {
                RuleOut(tally.Lowest, k, ruledOut);
                RuleOut(tally.Highest, k, ruledOut);
                continue;
            }

            // The narrower map rounds a little differently, so it gets a check of its own.
            var attempt = Certification.Try(source, MapTo(k), run);
            if (attempt.Check.Worst <= epsilon)
            {
                return attempt;
            }
        }

        return passed;
    }

    /// <summary>
    /// For maps that are unrelated from one k to the next. The result passes and the dimension below it fails, but a
    /// smaller one might pass by luck.
    /// </summary>
    private Attempt<T> Bisect()
    {
        int narrowest = Math.Min(asked.Nonzeros ?? 1, Widest);
        int k = (int)Bisection.Between(narrowest - 1, Widest, candidate => Passes((int)candidate));
        return k == Widest ? passed : Certification.Try(source, MapTo(k), run);
    }

    private bool Passes(int k)
    {
        ReportTrial(k);
        return ScanUntilFailure(DerivedSource<T>.Projecting(source, MapTo(k), run)).Worst <= epsilon;
    }

    private void ReportTrial(int k) => run.Progress?.Report(new("shrinking, trying dimension", k, null));

    private RandomMap MapTo(int k) =>
        RandomMap.Create(passed.Map.InputDimension, k, asked with { Draw = passed.Map.Options.Draw });

    private PairTally ScanUntilFailure(RowSource<T> projected)
    {
        var scan = new AllPairsScan<T, T>(source, projected, run.Silent)
        {
            GiveUpAbove = epsilon,
            LargestPanel = TrialPanelRows,
        };
        return scan.Run().Tally;
    }

    /// <summary>The rows at dimension k, taken from those at the widest without projecting again.</summary>
    private DerivedSource<T> FirstOutputs(int k)
    {
        T scale = T.CreateTruncating(Math.Sqrt((double)Widest / k));
        return new(passed.Projected, k, (widest, output, _, _) =>
        {
            for (int row = 0; row < output.Rows; row++)
            {
                widest.StoredValues(row)[..k].CopyTo(output.Row(row));
                output.Row(row).Scale(scale);
            }
        });
    }

    /// <summary>Marks every dimension at which this pair fails, given its ratio at one of them.</summary>
    private void RuleOut(MeasuredPair witness, int measuredAt, bool[] ruledOut)
    {
        T[] first = ProjectedRow(witness.Pair.First);
        T[] second = ProjectedRow(witness.Pair.Second);
        double unit = Distances.Between<T>(first.AsSpan(0, measuredAt), second.AsSpan(0, measuredAt));
        if (unit == 0)
        {
            return;
        }

        double squares = 0;
        for (int k = 1; k < Widest; k++)
        {
            double step = (double.CreateTruncating(first[k - 1]) - double.CreateTruncating(second[k - 1])) / unit;
            squares += step * step;
            double ratio = witness.Ratio * squares * measuredAt / k;
            ruledOut[k] |= Math.Abs(ratio - 1) > epsilon + RoundingMargin;
        }
    }

    private T[] ProjectedRow(long row)
    {
        long seen = 0;
        foreach (var block in passed.Projected.ReadBlocks(run.Silent))
        {
            if (row < seen + block.Rows)
            {
                return block.StoredValues((int)(row - seen)).ToArray();
            }

            seen += block.Rows;
        }

        throw new InvalidInputException("The rows changed while they were being read.");
    }
}

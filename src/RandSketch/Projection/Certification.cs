using System.Numerics;

namespace RandSketch;

/// <summary>A map, the rows as it projects them, and the check of all their pairs.</summary>
internal sealed record Attempt<T>(RandomMap Map, RowSource<T> Projected, DistortionReport Check)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>Checks all pairs, and draws again until they pass.</summary>
internal static class Certification
{
    /// <summary>With a guarantee, five draws all fail with chance δ⁵.</summary>
    public const int MostDraws = 5;

    // A full rotation plans to ε = 0, which rounding alone would miss. It is held to this instead.
    private const double EpsilonOfRotation = 0.01;

    public static double Target(ProjectionPlan plan) => plan.Epsilon == 0 ? EpsilonOfRotation : plan.Epsilon;

    public static Attempt<T> Try<T>(RowSource<T> source, RandomMap map, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var projected = DerivedSource<T>.Projecting(source, map, run).HeldIfSmall(run);
        return new(map, projected, Distortion.Measure(source, projected, run));
    }

    /// <summary>The first draw that passes or, failing that, the best one.</summary>
    public static (Attempt<T> Best, int Draws) Certify<T>(
        RowSource<T> source,
        RandomMap map,
        double epsilon,
        int mostDraws,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var best = Try(source, map, run);
        int draws = 1;

        // Another draw cannot bring back what rounding has taken.
        while (best.Check.Worst > epsilon && best.Check.IsConclusive && draws < mostDraws)
        {
            var options = map.Options with { Draw = (ushort)(map.Options.Draw + draws) };
            var next = Try(source, RandomMap.Create(map.InputDimension, map.OutputDimension, options), run);
            draws++;
            if (next.Check.Worst < best.Check.Worst)
            {
                best = next;
            }
        }

        return (best, draws);
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Columns whose span holds the top right singular vectors, and how they were reached.</summary>
internal sealed record RowSpace<T>(DenseMatrix<T> Basis, int Iterations = 0, bool Converged = true)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>The first stage of an SVD, where the methods differ: a basis for A's leading row space.</summary>
internal static class RangeFinder
{
    // A tenth above the best error takes a sketch of about 14 rows for each component.
    private const double DefaultEpsilon = 0.1;

    // A sketch of m rows has an expected excess error of k/(m − k − 1), so k + k/ε + 1 rows meet ε on average.
    // The relative method adds this factor and these rows, as a margin for a single draw.
    private const double MarginFactor = 1.25;
    private const int MarginRows = 20;

    public static RowSpace<T> Find<T>(ScaledOperator<T> a, int rank, SvdOptions options, SvdMethod method)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        method switch
        {
            SvdMethod.Sketch => LeadingVectorsOfSketch(a, rank, options),
            SvdMethod.Relative => RowsOfSketch(a, rank, options),
            _ => IteratedRange.Find(a, rank, krylov: method == SvdMethod.Krylov, options.MaxIterations, options.Key),
        };

    /// <summary>The whole row space. If a method would fill much of the shorter side, this is no dearer.</summary>
    public static RowSpace<T> Whole<T>(ScaledOperator<T> a)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var identity = DenseMatrix<T>.Identity(a.Shorter);
        if (a.Columns <= a.TotalRows)
        {
            return new(identity);
        }

        // A wide matrix's rows are themselves the basis.
        return new(a.TransposedTimes(a.OwnRows(identity)));
    }

    /// <summary>The top right singular vectors of ΠA (Papadimitriou, Raghavan, Tamaki and Vempala).</summary>
    private static RowSpace<T> LeadingVectorsOfSketch<T>(ScaledOperator<T> a, int rank, SvdOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var plan = SketchPlan.ForVectors(2 * rank, options.Epsilon ?? DefaultEpsilon, options.Delta, options.Map);

        // A stands in for a sketch that would be no shorter than A, or too short to hold the rank.
        bool sketchHelps = plan.Rows < a.TotalRows && plan.Rows >= rank;
        var sketch = sketchHelps ? ScaledOperator<T>.Of(a.Sketch(plan), center: false, a.Run.Silent) : a;

        var space = IteratedRange.Find(sketch, rank, krylov: true, options.MaxIterations, options.Key);
        var factors = Factors<T>.Within(sketch, space.Basis, rank, options.Key);
        return new(factors.V, Iterations: 0, space.Converged);
    }

    /// <summary>The whole row space of ΠA (Sarlós).</summary>
    private static RowSpace<T> RowsOfSketch<T>(ScaledOperator<T> a, int rank, SvdOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double epsilon = options.Epsilon ?? DefaultEpsilon;
        double sketchRows = rank + Math.Ceiling(MarginFactor * rank / epsilon) + MarginRows;
        if (sketchRows >= a.Shorter)
        {
            return Whole(a);
        }

        var sketch = a.Sketch(SketchPlan.ForRows((int)sketchRows, options.Map));
        return new(sketch.Transposed(a.Run));
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>B as the solvers take it, with the sizes that R² is measured against.</summary>
/// <param name="Targets">A row for each side: less its offset, times the roots of the weights, and then scaled.</param>
/// <param name="Scales">The powers of two that bring each side to a length near 1.</param>
/// <param name="Lengths">√Σw·b² for each side, before that scaling.</param>
/// <param name="Spreads">√Σw·(b − mean)², or 0 for a side that does not vary.</param>
internal sealed record Responses(DenseMatrix<double> Targets, double[] Scales, double[] Lengths, double[] Spreads)
{
    // A piece of a side stays in cache between the sweeps over it.
    private const int PieceRows = 2048;

    private static readonly double[] Ones = [.. Enumerable.Repeat(1.0, PieceRows)];

    public static Responses Of<T>(
        DenseMatrix<T> b,
        double[]? offsets,
        double[]? roots,
        Partition? partition,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var targets = DenseMatrix<double>.Uninitialized(b.Columns, b.Rows);
        var parts = new Part[(b.Rows + (long)PieceRows - 1) / PieceRows * b.Columns];
        ParallelLoop.ForRanges(b.Rows, PieceRows, run, (first, count) =>
        {
            var piece = targets.ColumnSlice(first, count);
            b.Slice(first, count).TransposeWidenedTo(piece);
            for (int side = 0; side < b.Columns; side++)
            {
                piece.Row(side).AddScaled(-offsets?[side] ?? 0, Ones);
                parts[(first / PieceRows * b.Columns) + side] = Weigh(
                    piece.Row(side),
                    roots is null ? [] : roots.AsSpan(first, count)
                );
            }
        });

        parts = partition is null ? parts : [.. partition.Team.Gather<Part>(parts).SelectMany(own => own)];
        Part[] wholes = new Part[b.Columns];
        for (int i = 0; i < parts.Length; i++)
        {
            wholes[i % b.Columns] = wholes[i % b.Columns].Join(parts[i]);
        }

        double[] lengths = Array.ConvertAll(wholes, whole => whole.Length);
        double[] scales = Array.ConvertAll(lengths, DenseAlgebra.UnitScale);
        ParallelLoop.ForRanges(b.Rows, PieceRows, run, (first, count) =>
        {
            for (int side = 0; side < b.Columns; side++)
            {
                targets.Row(side).Slice(first, count).Scale(scales[side]);
            }
        });
        return new(targets, scales, lengths, Array.ConvertAll(wholes, whole => whole.Spread));
    }

    /// <summary>Measures the values, and then multiplies them by the roots of their weights.</summary>
    private static Part Weigh(Span<double> values, ReadOnlySpan<double> roots)
    {
        // Gaps from a value that counts are exactly 0 for a constant, and lose no digits to an offset.
        int counted = roots.IsEmpty ? 0 : roots.IndexOfAnyExcept(0.0);
        using var memory = new Scratch<double>(values.Length);
        var gaps = memory.Span;
        double origin = counted < 0 ? 0 : values[counted];
        values.CopyTo(gaps);
        gaps.AddScaled(-origin, Ones);
        if (!roots.IsEmpty)
        {
            Vectors.MultiplyEach(gaps, roots, gaps);
            Vectors.MultiplyEach(values, roots, values);
        }

        var constant = roots.IsEmpty ? Ones.AsSpan(0, values.Length) : roots;
        double weight = roots.IsEmpty ? values.Length : roots.Dot(roots);
        double mean = weight > 0 ? constant.Dot(gaps) / weight : 0;
        gaps.AddScaled(-mean, constant);
        return new(weight, origin, mean, Distances.Length<double>(gaps), Distances.Length<double>(values));
    }

    /// <summary>Some rows of one side. Their mean is counted from the origin.</summary>
    private readonly record struct Part(double Weight, double Origin, double Mean, double Spread, double Length)
    {
        /// <summary>Each part spreads about its own mean, and the two means lie apart (Chan, Golub and LeVeque).</summary>
        public Part Join(Part other)
        {
            double length = double.Hypot(Length, other.Length);
            if (Weight == 0 || other.Weight == 0)
            {
                return (Weight == 0 ? other : this) with { Length = length };
            }

            double share = other.Weight / (Weight + other.Weight);
            double apart = other.Origin - Origin + (other.Mean - Mean);
            double spread = double.Hypot(double.Hypot(Spread, other.Spread), apart * Math.Sqrt(Weight * share));
            return new(Weight + other.Weight, Origin, Mean + (apart * share), spread, length);
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Some rows, and the other rows that they are compared against. They are numbered together, the others first.
/// </summary>
internal sealed class ComparedRows<T>(MeasuredRows<T> own, MeasuredRows<T> others)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public MeasuredRows<T> Own => own;

    /// <summary>It has no rows if the rows are compared only among themselves.</summary>
    public MeasuredRows<T> Others => others;

    public int Count { get; } = checked(own.Count + others.Count);

    public Metric Metric => own.Metric;

    /// <summary>Reads both into memory, at one width, and sparse only if both are.</summary>
    public static ComparedRows<T> Read(RowSource<T> rows, RowSource<T>? against, Metric metric, RunOptions run)
    {
        if (metric == Metric.Dot)
        {
            throw new ArgumentException(
                "Pairs are found by l2 or cosine. The dot product is no distance between rows."
            );
        }

        var own = rows.ReadAll(run);
        var others = against?.ReadAll(run) ?? own.Slice(0, 0);
        if (own.Rows == 0 || own.Columns == 0)
        {
            throw new InvalidInputException("There are no rows, or no columns.");
        }

        // Sparse rows may stop short of the last columns.
        int width = Math.Max(own.Columns, others.Columns);
        if ((!own.IsSparse && own.Columns < width) || (!others.IsSparse && others.Columns < width))
        {
            throw new InvalidInputException(
                $"The rows have {own.Columns} columns, but the other rows have {others.Columns}."
            );
        }

        RowMatrix<T> Conformed(RowMatrix<T> matrix)
        {
            var widened = (matrix as SparseMatrix<T>)?.WithWidth(width) ?? matrix;
            return own.IsSparse && others.IsSparse ? widened : widened.ToDense();
        }

        return new(
            MeasuredRows<T>.Of(Conformed(own), metric, name: null, run),
            MeasuredRows<T>.Of(Conformed(others), metric, "the other rows", run)
        );
    }

    public static void RequireDistance(double distance)
    {
        if (distance < 0 || !double.IsFinite(distance))
        {
            throw new ArgumentOutOfRangeException(
                nameof(distance),
                FormattableString.Invariant($"The distance must be a finite number from 0 up, but is {distance}.")
            );
        }
    }

    public (MeasuredRows<T> Rows, int Row) Locate(int row) =>
        row < others.Count ? (others, row) : (own, row - others.Count);

    public double Distance(int earlier, int later)
    {
        var (first, i) = Locate(earlier);
        var (second, j) = Locate(later);
        return first.Distance(i, second, j);
    }

    /// <summary>A copy of the chosen rows' points; see <see cref="MeasuredRows{T}.Points"/>.</summary>
    public RowMatrix<T> PointsOf(ReadOnlySpan<int> chosen)
    {
        var picked = new RowBuffer<T>(own.Rows.Columns, own.Rows.IsSparse, chosen.Length);
        double[] lengths = new double[chosen.Length];
        for (int i = 0; i < chosen.Length; i++)
        {
            var (rows, row) = Locate(chosen[i]);
            picked.Append(rows.Rows.Slice(row, 1));
            lengths[i] = rows.Lengths[row];
        }

        return new MeasuredRows<T>(picked.AsMatrix(), lengths, Metric).Points(RunOptions.OneThread);
    }
}

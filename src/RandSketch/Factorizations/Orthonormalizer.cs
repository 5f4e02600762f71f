using System.Numerics;

namespace RandSketch;

/// <summary>
/// Makes the last columns of a tall matrix orthonormal, and orthogonal to the earlier ones, by rounds of two GEMMs
/// (SVQB; Stathopoulos and Wu, 2002). Directions that the block lacks are filled with random ones.
/// </summary>
/// <param name="stream">The source of those random directions.</param>
/// <param name="tolerance">The loss of orthogonality that is acceptable.</param>
/// <param name="run">The threads.</param>
/// <param name="partition">Set if the matrix holds only this process's rows.</param>
internal sealed class Orthonormalizer<T>(
    RandomStream stream,
    double tolerance,
    RunOptions run,
    Partition? partition = null
)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int MostRounds = 12;

    // After this many rounds at the floor, what is left of a direction is below rounding.
    private const int RoundsUntilLost = 3;

    private static readonly double Rounding = 4 * ElementType.Roundoff<T>();
    private static readonly double Floor = 8 * Rounding;
    private static readonly double Vanished = Rounding * Rounding;

    private double _loss;

    // Each process fills its rows from lines of its own.
    private long _fills = (long)(partition?.Team.Rank ?? 0) << 32;

    /// <summary>The tolerance of a finished factor.</summary>
    public static double Strict => 4 * Rounding;

    /// <summary>
    /// Replaces the columns from <paramref name="first"/> on, X, by Q, and returns F such that X = [earlier columns, Q]·F.
    /// The entries of X must be of moderate size.
    /// </summary>
    public DenseMatrix<double> Extend(DenseMatrix<T> basis, int first)
    {
        int width = basis.Columns - first;
        var block = basis.Window(0, first, basis.Rows, width);
        var factor = new DenseMatrix<double>(basis.Columns, width);
        DenseMatrix<double> overlaps = factor.Slice(0, first),
            own = factor.Slice(first, width);
        DenseMatrix<double>.Identity(width).CopyTo(own);
        _loss = first == 0 ? 0 : _loss;
        for (int round = 0, floored = 0; round < MostRounds; round++)
        {
            var products = basis.Times(block, run, transposeLeft: true).Converted<T, double>(run);
            partition?.Sum(products);
            DenseMatrix<double> across = products.Slice(0, first),
                gram = products.Slice(first, width);
            double[] lengths = [.. Enumerable.Range(0, width).Select(j => Math.Sqrt(gram[j, j]))];
            if (Replace(block, own, j => lengths[j] < Vanished))
            {
                continue;
            }

            // What is left after projecting, by Pythagoras, with each column scaled to its length before.
            gram.SetProduct(across, across, Accumulate.Subtract, run, transposeLeft: true);
            gram.ScaleEach((i, j) => 1 / (lengths[i] * lengths[j]));
            var eigen = new SymmetricEigen(gram, withVectors: true);
            double floor = Floor * Math.Max(1, eigen.Values[0]),
                least = Math.Max(eigen.Values[^1], floor);
            double[] roots = [.. eigen.Values.Select(value => Math.Sqrt(Math.Max(value, floor)))];

            var mix = new DenseMatrix<double>(basis.Columns, width);
            var whiten = mix.Slice(first, width);
            eigen.Basis.TransposeTo(whiten, run);
            whiten.ScaleEach((i, j) => 1 / (lengths[i] * roots[j]));
            mix.Slice(0, first).SetProduct(across, whiten, Accumulate.Subtract, run);
            basis.MultiplyInPlace(mix.Converted<double, T>(run), first, run);

            overlaps.SetProduct(across, own, Accumulate.Add, run);
            eigen.Basis.ScaleEach((i, j) => roots[i] * lengths[j]);
            eigen.Basis.Times(own, run).CopyTo(own);

            across.ScaleEach((_, j) => 1 / lengths[j]);
            double loss =
                (Rounding * Math.Max(1, eigen.Values[0]) / least) + (_loss * Math.Min(1, across.Norm()) / least);
            floored += least > floor ? 0 : 1;
            if (loss <= tolerance)
            {
                _loss = Math.Max(_loss, loss);
                return factor;
            }

            if (floored >= RoundsUntilLost)
            {
                Replace(block, own, j => eigen.Values[j] <= floor);
            }
        }

        throw new InvalidInputException(
            $"The products with the matrix are not finite in {ElementType.Name<T>()}. Scale the data down."
        );
    }

    /// <summary>Gives lost columns random directions, which carry no weight in the factor.</summary>
    private bool Replace(DenseMatrix<T> block, DenseMatrix<double> own, Func<int, bool> isLost)
    {
        int[] lost = [.. Enumerable.Range(0, block.Columns).Where(isLost)];
        var fresh = stream.NormalMatrix<T>(lost.Length, block.Rows, run, _fills);
        for (int i = 0; i < lost.Length; i++)
        {
            fresh.Slice(i, 1).TransposeTo(block.Window(0, lost[i], block.Rows, 1), run);
            own.Row(lost[i]).Clear();
        }

        _fills += lost.Length;
        return lost.Length > 0;
    }
}

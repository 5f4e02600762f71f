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
    // This leaves room to lose directions, replace them and finish. Only entries that are not finite use it up.
    private const int MostRounds = 12;

    // After this many rounds at the floor, what is left of a direction is below rounding.
    private const int RoundsUntilLost = 3;

    // The error of an inner product of two columns of length 1.
    private static readonly double Rounding = 4 * ElementType.Roundoff<T>();

    // An eigenvalue under this share of the largest is mostly rounding. It is raised to the floor before dividing by
    // it.
    private static readonly double FloorShare = 8 * Rounding;

    // A column this short counts as zero, since the entries are of moderate size.
    private static readonly double VanishedLength = Rounding * Rounding;

    // The loss of orthogonality among the earlier columns.
    private double _earlierLoss;

    // The stream's next unused line. Each process fills its rows from lines of its own.
    private long _nextLine = (long)(partition?.Team.Rank ?? 0) << 32;

    /// <summary>That of a finished factor. A round cannot promise less than one rounding, so this is a few.</summary>
    public static double StrictTolerance => 4 * Rounding;

    /// <summary>
    /// Replaces the columns X by Q, which is orthonormal to rounding, and returns F such that X = Q·F.
    /// </summary>
    public static DenseMatrix<double> Orthonormalize(
        DenseMatrix<T> columns,
        RandomStream fill,
        RunOptions run,
        Partition? partition = null
    ) => new Orthonormalizer<T>(fill, StrictTolerance, run, partition).Extend(columns, first: 0);

    /// <summary>
    /// The basis is [E, X], where X starts at column <paramref name="first"/>. This replaces X by Q, and returns F such
    /// that X = [E, Q]·F. The entries of X must be of moderate size.
    /// </summary>
    public DenseMatrix<double> Extend(DenseMatrix<T> basis, int first)
    {
        if (first == 0)
        {
            _earlierLoss = 0;
        }

        // F starts as [0; I]. Each round changes X, and changes F to match.
        int width = basis.Columns - first;
        var block = basis.ColumnSlice(first, width);
        var factor = new DenseMatrix<double>(basis.Columns, width);
        var blockFactor = factor.Slice(first, width);
        DenseMatrix<double>.Identity(width).CopyTo(blockFactor);

        int roundsAtFloor = 0;
        for (int count = 0; count < MostRounds; count++)
        {
            // The first GEMM gives EᵀX and XᵀX together.
            var products = basis.Times(block, run, transposeLeft: true).Converted<T, double>(run);
            partition?.Sum(products);
            var overlaps = products.Slice(0, first);
            var gram = products.Slice(first, width);

            // A column that has vanished cannot be scaled to length 1.
            double[] lengths = [.. Enumerable.Range(0, width).Select(j => Math.Sqrt(gram[j, j]))];
            if (lengths.Any(length => length < VanishedLength))
            {
                ReplaceLost(block, blockFactor, j => lengths[j] < VanishedLength);
                continue;
            }

            // The second GEMM takes E's span out of X, and makes the rest orthonormal.
            var round = new Round(overlaps, gram, lengths, run);
            basis.MultiplyInPlace(round.Mix().Converted<double, T>(run), first, run);
            round.UpdateFactor(factor);

            double loss = round.EstimateLoss(_earlierLoss);
            if (loss <= tolerance)
            {
                _earlierLoss = Math.Max(_earlierLoss, loss);
                return factor;
            }

            if (!round.IsAboveFloor)
            {
                roundsAtFloor++;
            }

            if (roundsAtFloor >= RoundsUntilLost)
            {
                ReplaceLost(block, blockFactor, round.IsAtFloor);
            }
        }

        throw new InvalidInputException(
            $"The products with the matrix are not finite in {ElementType.Name<T>()}. Scale the data down."
        );
    }

    /// <summary>Gives lost columns random directions, which carry no weight in the factor.</summary>
    private void ReplaceLost(DenseMatrix<T> block, DenseMatrix<double> blockFactor, Func<int, bool> isLost)
    {
        int[] lost = [.. Enumerable.Range(0, block.Columns).Where(isLost)];
        var directions = stream.NormalMatrix<T>(lost.Length, block.Rows, run, _nextLine);
        _nextLine += lost.Length;
        for (int i = 0; i < lost.Length; i++)
        {
            directions.Slice(i, 1).TransposeTo(block.ColumnSlice(lost[i], 1), run);
            blockFactor.Row(lost[i]).Clear();
        }
    }

    /// <summary>
    /// The small matrices of one round. Let C = EᵀX, and let D hold the lengths of X's columns. If (X − E·C)·D⁻¹ has
    /// the Gram matrix Y·Λ·Yᵀ, then Q = (X − E·C)·D⁻¹·Y·Λ^−½ is orthonormal. The methods overwrite what later ones do
    /// not need, so they are called once each, in order.
    /// </summary>
    private sealed class Round
    {
        private readonly DenseMatrix<double> _overlaps;
        private readonly double[] _lengths;
        private readonly RunOptions _run;
        private readonly SymmetricEigen _eigen;
        private readonly double _floor;

        // The square roots of Λ, after raising it to the floor.
        private readonly double[] _roots;

        public Round(DenseMatrix<double> overlaps, DenseMatrix<double> gram, double[] lengths, RunOptions run)
        {
            _overlaps = overlaps;
            _lengths = lengths;
            _run = run;

            // By Pythagoras, X − E·C has the Gram matrix XᵀX − CᵀC.
            gram.SetProduct(overlaps, overlaps, Accumulate.Subtract, run, transposeLeft: true);
            gram.ScaleEach((i, j) => 1 / (lengths[i] * lengths[j]));
            _eigen = new SymmetricEigen(gram, gram.Rows, run);
            _floor = FloorShare * Largest;
            _roots = Array.ConvertAll(_eigen.Values, value => Math.Sqrt(Math.Max(value, _floor)));
        }

        public bool IsAboveFloor => Least > _floor;

        // The Gram matrix was rounded at size 1, even if taking out E's span left less than that.
        private double Largest => Math.Max(1, _eigen.Values[0]);

        private double Least => Math.Max(_eigen.Values[^1], _floor);

        private int Earlier => _overlaps.Rows;

        private int Width => _lengths.Length;

        public bool IsAtFloor(int column) => _eigen.Values[column] <= _floor;

        /// <summary>The matrix that takes [E, X] to Q. It is [−C·W; W], where W = D⁻¹·Y·Λ^−½.</summary>
        public DenseMatrix<double> Mix()
        {
            var mix = new DenseMatrix<double>(Earlier + Width, Width);
            var w = mix.Slice(Earlier, Width);
            _eigen.Basis.TransposeTo(w, _run);
            w.ScaleEach((i, j) => 1 / (_lengths[i] * _roots[j]));
            mix.Slice(0, Earlier).SetProduct(_overlaps, w, Accumulate.Subtract, _run);
            return mix;
        }

        /// <summary>X = E·C + Q·W⁻¹, so F = [F₁; F₂] becomes [F₁ + C·F₂; W⁻¹·F₂].</summary>
        public void UpdateFactor(DenseMatrix<double> factor)
        {
            var blockFactor = factor.Slice(Earlier, Width);
            factor.Slice(0, Earlier).SetProduct(_overlaps, blockFactor, Accumulate.Add, _run);

            var inverseOfW = _eigen.Basis;
            inverseOfW.ScaleEach((i, j) => _roots[i] * _lengths[j]);
            inverseOfW.Times(blockFactor, _run).CopyTo(blockFactor);
        }

        /// <summary>Q's loss of orthogonality. Dividing by Λ magnifies both the rounding and E's own loss.</summary>
        public double EstimateLoss(double earlierLoss)
        {
            _overlaps.ScaleEach((_, j) => 1 / _lengths[j]);
            double fromRounding = Rounding * Largest / Least;
            double fromEarlier = earlierLoss * Math.Min(1, _overlaps.Norm()) / Least;
            return fromRounding + fromEarlier;
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Eigenpairs of D + ρzzᵀ. The values are the roots of 1/ρ + Σ zⱼ²/(dⱼ − λ), one after each pole dⱼ. Each root is kept
/// as an offset from its nearer pole, so that its distance to every pole has all its digits.
/// </summary>
internal sealed class SecularEquation
{
    // A few steps usually do. This leaves room to bisect down to the smallest offset.
    private const int MostSteps = 200;
    private const int RootsPerPiece = 64;

    private readonly double[] _poles;
    private readonly double[] _z;
    private readonly double[] _squares;
    private readonly double _rho;
    private readonly double[] _origins;
    private readonly double[] _offsets;
    private readonly RunOptions _run;

    /// <param name="poles">D, strictly ascending.</param>
    /// <param name="z">No entry is 0, and the length is at most 1.</param>
    /// <param name="rho">ρ, above 0.</param>
    /// <param name="run">The threads.</param>
    public SecularEquation(double[] poles, double[] z, double rho, RunOptions run)
    {
        (_poles, _z, _rho, _run) = (poles, z, rho, run);
        _squares = Array.ConvertAll(z, entry => entry * entry);
        _origins = new double[poles.Length];
        _offsets = new double[poles.Length];
        ForEach(poles.Length, Solve);
    }

    public double Root(int i) => _origins[i] + _offsets[i];

    /// <summary>
    /// The vectors of these roots, one to a row, with their entries in this order. They are made from the z for which
    /// the computed roots are exact, and so are orthogonal however close the roots (Gu and Eisenstat, 1994).
    /// </summary>
    public DenseMatrix<double> Vectors(int[] roots, int[] order)
    {
        double[] z = new double[order.Length];
        ForEach(order.Length, j => z[j] = ExactEntry(order[j]));
        double[] poles = Array.ConvertAll(order, j => _poles[j]);
        var vectors = DenseMatrix<double>.Uninitialized(roots.Length, order.Length);
        ForEach(roots.Length, i => FillVector(roots[i], poles, z, vectors.Row(i)));
        return vectors;
    }

    private void ForEach(int count, Action<int> body) =>
        ParallelLoop.ForRanges(count, RootsPerPiece, _run, (first, taken) =>
        {
            for (int i = first; i < first + taken; i++)
            {
                body(i);
            }
        });

    [MethodImpl(Compile.Hot)]
    private void FillVector(int root, double[] poles, double[] z, Span<double> vector)
    {
        var (origin, offset) = (_origins[root], _offsets[root]);
        for (int j = 0; j < vector.Length; j++)
        {
            vector[j] = z[j] / (poles[j] - origin - offset);
        }

        vector.Scale(1 / Distances.Length<double>(vector));
    }

    /// <summary>Löwner's formula.</summary>
    [MethodImpl(Compile.Hot)]
    private double ExactEntry(int j)
    {
        double pole = _poles[j];
        double product = 1 / _rho;
        for (int i = 0; i < _poles.Length; i++)
        {
            double toRoot = _origins[i] - pole + _offsets[i];
            product *= i == j ? toRoot : toRoot / (_poles[i] - pole);
        }

        return double.CopySign(Math.Sqrt(Math.Abs(product)), _z[j]);
    }

    /// <summary>
    /// Each step stands one pole in for the terms on each side, and solves that (Li's middle way, 1994). A step that
    /// leaves the bracket becomes a bisection.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Solve(int i)
    {
        bool isLast = i == _poles.Length - 1;
        double origin = _poles[i];
        double low = 0;
        double high = isLast ? 2 * _rho : _poles[i + 1] - origin;
        double offset = high / 2;
        for (int step = 0; step < MostSteps; step++)
        {
            var (below, belowSlope) = Terms(0, i + 1, origin, offset);
            var (above, aboveSlope) = Terms(i + 1, _poles.Length, origin, offset);
            double f = (1 / _rho) + below + above;
            if (step == 0 && f < 0 && !isLast)
            {
                (origin, offset, high) = (_poles[i + 1], -offset, 0);
            }

            double rounding = (1 / _rho) + (4 * (above - below)) + (Math.Abs(offset) * (belowSlope + aboveSlope));
            if (Math.Abs(f) <= ElementType.Roundoff<double>() * rounding)
            {
                break;
            }

            (low, high) = f < 0 ? (offset, high) : (low, offset);
            double left = _poles[i] - origin - offset;
            double change = left * f / (f - (left * belowSlope));
            if (!isLast)
            {
                double right = _poles[i + 1] - origin - offset;
                double a = f - (left * belowSlope) - (right * aboveSlope);
                double b = ((left + right) * f) - (left * right * (belowSlope + aboveSlope));
                double c = left * right * f;
                double root = Math.Sqrt(Math.Abs((b * b) - (4 * a * c)));
                change = b <= 0 ? (b - root) / (2 * a) : 2 * c / (b + root);
            }

            double next = offset + change > low && offset + change < high ? offset + change : (low + high) / 2;
            if (next <= low || next >= high)
            {
                break;
            }

            offset = next;
        }

        (_origins[i], _offsets[i]) = (origin, offset);
    }

    /// <summary>The sum of some of the terms, and its derivative.</summary>
    [MethodImpl(Compile.Inline)]
    private (double Sum, double Slope) Terms(int first, int end, double origin, double offset)
    {
        Vector<double> sums = default;
        Vector<double> slopes = default;
        int j = first;
        for (; j + Vector<double>.Count <= end; j += Vector<double>.Count)
        {
            var inverses =
                Vector<double>.One
                / (new Vector<double>(_poles, j) - new Vector<double>(origin) - new Vector<double>(offset));
            var terms = new Vector<double>(_squares, j) * inverses;
            sums += terms;
            slopes += terms * inverses;
        }

        var (sum, slope) = (Vector.Sum(sums), Vector.Sum(slopes));
        for (; j < end; j++)
        {
            double inverse = 1 / (_poles[j] - origin - offset);
            sum += _squares[j] * inverse;
            slope += _squares[j] * inverse * inverse;
        }

        return (sum, slope);
    }
}

namespace RandSketch;

/// <summary>
/// Eigenpairs of a symmetric tridiagonal matrix by Cuppen's method. The matrix is two halves plus a term of rank one.
/// In the halves' eigenvectors it is D + ρzzᵀ, which <see cref="SecularEquation"/> solves.
/// </summary>
internal sealed class DivideAndConquer
{
    // Up to this size, QR steps are quicker.
    private const int LargestLeaf = 32;

    // A term under this many roundings of the matrix is dropped, which is called deflation.
    private const double DeflatedRoundings = 8;

    private readonly double[] _values;
    private readonly double[] _z;
    private readonly double _rho;
    private readonly int _half;

    // The halves' eigenvectors, one to a row, each with zeros in the other half until a rotation mixes them.
    private readonly DenseMatrix<double> _vectors;
    private readonly Extent[] _extents;

    private DivideAndConquer(double[] diagonal, double[] offDiagonal, RunOptions run)
    {
        int size = diagonal.Length;
        _half = size / 2;
        double joint = offDiagonal[_half - 1];
        _vectors = new(size, size);
        _values = new double[size];
        _z = new double[size];
        ParallelLoop.For(2, run, (side, _) =>
        {
            var (first, count) = side == 0 ? (0, _half) : (_half, size - _half);
            int border = side == 0 ? count - 1 : 0;
            double[] own = diagonal[first..(first + count)];
            own[border] -= Math.Abs(joint);
            var shared = run with { Threads = Math.Max(1, run.Threads / 2) };
            var (values, vectors) = Solve(
                own,
                [.. offDiagonal[first..(first + count - 1)], 0],
                all => all.Length,
                shared
            );
            values.CopyTo(_values, first);
            vectors.CopyTo(_vectors.Window(first, first, count, count));
            for (int i = 0; i < count; i++)
            {
                _z[first + i] = vectors[i, border] * (side == 1 && joint < 0 ? -1 : 1) / Math.Sqrt(2);
            }
        });
        _rho = 2 * Math.Abs(joint);
        _extents = [.. Enumerable.Range(0, size).Select(i => i < _half ? Extent.First : Extent.Second)];
    }

    private enum Extent
    {
        First,
        Both,
        Second,
    }

    /// <summary>All the values, descending, and as many leading vectors as <paramref name="wanted"/> says.</summary>
    public static (double[] Values, DenseMatrix<double> Vectors) Solve(
        double[] diagonal,
        double[] offDiagonal,
        Func<double[], int> wanted,
        RunOptions run
    )
    {
        int size = diagonal.Length;
        if (size > LargestLeaf)
        {
            return new DivideAndConquer(diagonal, offDiagonal, run).Merge(wanted, run);
        }

        var basis = DenseMatrix<double>.Identity(Vectors.PadForRotation(size));
        TridiagonalQr.Diagonalize(diagonal, offDiagonal, basis);
        int[] order = SortDescending(diagonal);
        return (diagonal, basis.ColumnSlice(0, size).Pick(order.AsSpan(0, wanted(diagonal))).ToDense());
    }

    /// <summary>Sorts the values, and returns where each was.</summary>
    private static int[] SortDescending(double[] values)
    {
        int[] order = [.. Enumerable.Range(0, values.Length)];
        Array.Sort(values, order);
        Array.Reverse(values);
        Array.Reverse(order);
        return order;
    }

    private (double[] Values, DenseMatrix<double> Vectors) Merge(Func<double[], int> wanted, RunOptions run)
    {
        // Step 1: the roots take the places of the pairs that are not deflated.
        int[] poles = Deflate();
        var equation = new SecularEquation(
            Array.ConvertAll(poles, i => _values[i]),
            Array.ConvertAll(poles, i => _z[i]),
            _rho,
            run
        );
        int[] rootAt = [.. Enumerable.Repeat(-1, _values.Length)];
        for (int root = 0; root < poles.Length; root++)
        {
            _values[poles[root]] = equation.Root(root);
            rootAt[poles[root]] = root;
        }

        int[] order = SortDescending(_values)[..wanted(_values)];
        int[] roots = [.. order.Select(i => rootAt[i]).Where(root => root >= 0)];

        // Step 2: each half of a root's vector combines only the vectors that reach into that half.
        int[] grouped = [.. Enumerable.Range(0, poles.Length).OrderBy(pole => _extents[poles[pole]])];
        int[] rows = Array.ConvertAll(grouped, pole => poles[pole]);
        var mix = equation.Vectors(roots, grouped);
        var combined = DenseMatrix<double>.Uninitialized(roots.Length, _values.Length);
        void Combine(int firstRow, int endRow, int firstColumn, int columns)
        {
            var vectors = _vectors.ColumnSlice(firstColumn, columns).Pick(rows.AsSpan(firstRow..endRow)).ToDense();
            var weights = mix.ColumnSlice(firstRow, endRow - firstRow);
            combined.ColumnSlice(firstColumn, columns).SetProduct(weights, vectors, Accumulate.Overwrite, run);
        }

        Combine(0, rows.Count(i => _extents[i] != Extent.Second), 0, _half);
        Combine(rows.Count(i => _extents[i] == Extent.First), rows.Length, _half, _values.Length - _half);
        for (int i = 0; i < roots.Length; i++)
        {
            combined.Row(i).CopyTo(_vectors.Row(poles[roots[i]]));
        }

        return (_values, _vectors.Pick(order).ToDense());
    }

    /// <summary>Returns the pairs that the term of rank one does change, ascending. Their values are distinct.</summary>
    private int[] Deflate()
    {
        double size = Math.Max(_rho, _values.Max(Math.Abs));
        double negligible = DeflatedRoundings * ElementType.Roundoff<double>() * size;
        List<int> poles = [];
        foreach (int i in Enumerable.Reverse(SortDescending([.. _values])))
        {
            if (!(_rho * Math.Abs(_z[i]) > negligible))
            {
                continue;
            }

            if (poles is [.., int before] && TryRotateAway(before, i, negligible))
            {
                poles.RemoveAt(poles.Count - 1);
            }

            poles.Add(i);
        }

        return [.. poles];
    }

    /// <summary>If two values are close enough, a rotation of their vectors moves all of z into the later.</summary>
    private bool TryRotateAway(int earlier, int later, double negligible)
    {
        double length = double.Hypot(_z[earlier], _z[later]);
        var (c, s) = (_z[later] / length, _z[earlier] / length);
        double gap = _values[later] - _values[earlier];
        if (Math.Abs(gap * c * s) > negligible)
        {
            return false;
        }

        var x = _vectors.Row(earlier);
        var y = _vectors.Row(later);
        for (int j = 0; j < x.Length; j++)
        {
            (x[j], y[j]) = ((c * x[j]) - (s * y[j]), (s * x[j]) + (c * y[j]));
        }

        _values[earlier] += s * s * gap;
        _values[later] -= s * s * gap;
        _z[later] = length;
        _extents[later] = _extents[earlier] == _extents[later] ? _extents[later] : Extent.Both;
        return true;
    }
}

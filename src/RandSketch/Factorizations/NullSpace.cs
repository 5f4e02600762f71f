namespace RandSketch;

/// <summary>The directions that a matrix sends to zero, in the user's own scaling.</summary>
internal sealed class NullSpace
{
    private readonly DenseMatrix<double> _basis;
    private readonly int _measured;

    // The basis before Gram–Schmidt, which mixes dependences that share a column.
    private readonly double[][] _echelon;

    /// <param name="vectors">
    /// Orthonormal null vectors of the matrix with scaled columns, one to a row. They are overwritten.
    /// </param>
    /// <param name="scales">What each column was multiplied by.</param>
    /// <param name="noise">Entries below this are rounding.</param>
    /// <param name="measured">The leading coordinates that count in a norm; an intercept does not.</param>
    public NullSpace(DenseMatrix<double> vectors, double[] scales, double noise, int measured)
    {
        _basis = vectors;
        _measured = measured;
        _echelon = new double[vectors.Rows][];
        ReduceToEchelonForm();
        for (int i = 0; i < vectors.Rows; i++)
        {
            // Unscaling would blow rounding in the unrelated columns up into real entries, so it goes first.
            var vector = vectors.Row(i);
            for (int j = 0; j < vector.Length; j++)
            {
                vector[j] = Math.Abs(vector[j]) > noise ? vector[j] * scales[j] : 0;
            }

            _echelon[i] = vector.ToArray();

            // Gram–Schmidt keeps those zeros, which Householder reflections would not.
            RemoveFirst(i, vector);
            RemoveFirst(i, vector);
            double length = Distances.Length<double>(vector[..measured]);
            vector.Scale(length > 0 ? 1 / length : 0);
        }
    }

    /// <summary>Copies of a basis. An entry is exactly 0 where no dependence involves that column.</summary>
    public IEnumerable<double[]> Directions => _echelon.Select(vector => vector.ToArray());

    /// <summary>Moves x along the null space to its least norm.</summary>
    public void RemoveFrom(Span<double> x)
    {
        RemoveFirst(_basis.Rows, x);
        RemoveFirst(_basis.Rows, x);
    }

    /// <summary>The transpose of <see cref="RemoveFrom"/>.</summary>
    public void RemoveTransposedFrom(Span<double> x)
    {
        for (int i = 0; i < _basis.Rows; i++)
        {
            x[.._measured].AddScaled(-DenseAlgebra.Dot<double>(x, _basis.Row(i)), _basis.Row(i));
        }
    }

    private void RemoveFirst(int count, Span<double> x)
    {
        for (int i = 0; i < count; i++)
        {
            x.AddScaled(-DenseAlgebra.Dot<double>(x[.._measured], _basis.Row(i)), _basis.Row(i));
        }
    }

    /// <summary>Gauss–Jordan elimination separates dependencies that involve different columns.</summary>
    private void ReduceToEchelonForm()
    {
        for (int i = 0; i < _basis.Rows; i++)
        {
            var vector = _basis.Row(i);
            int pivot = RowVectors.LargestEntry(_basis, i);
            vector.Scale(1 / vector[pivot]);
            for (int other = 0; other < _basis.Rows; other++)
            {
                if (other != i)
                {
                    _basis.Row(other).AddScaled(-_basis[other, pivot], vector);
                }
            }
        }
    }
}

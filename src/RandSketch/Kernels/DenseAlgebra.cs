using System.Numerics;

namespace RandSketch;

/// <summary>Whole-matrix operations for the drivers, which should have no pointer in sight.</summary>
internal static unsafe class DenseAlgebra
{
    // A thread takes about this many entries at a time, so that handing out a piece costs little beside it.
    private const int PieceElements = 1 << 16;

    // A scale's exponent stays within this, so that the scale and its inverse are both normal doubles.
    private const int LargestScaleExponent = 1000;

    /// <summary>Scratch memory as a matrix, which is valid until the memory is disposed.</summary>
    public static DenseMatrix<T> AsDenseMatrix<T>(this Scratch<T> memory, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> => new(memory.Start, rows, columns);

    /// <inheritdoc cref="AsDenseMatrix{T}(Scratch{T}, int, int)"/>
    public static DenseMatrix<T> AsDenseMatrix<T>(this OwnedMemory<T> memory, int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T> => new(memory.Start, rows, columns);

    /// <summary>A·B, with either factor transposed.</summary>
    public static DenseMatrix<T> Times<T>(
        this DenseMatrix<T> a,
        DenseMatrix<T> b,
        RunOptions run,
        bool transposeLeft = false,
        bool transposeRight = false
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var product = DenseMatrix<T>.Uninitialized(
            transposeLeft ? a.Columns : a.Rows,
            transposeRight ? b.Rows : b.Columns
        );
        product.SetProduct(a, b, Accumulate.Overwrite, run, transposeLeft, transposeRight);
        return product;
    }

    /// <summary>A·X for a block of rows, dense or sparse.</summary>
    public static DenseMatrix<T> Times<T>(this RowMatrix<T> a, DenseMatrix<T> x, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var product = DenseMatrix<T>.Uninitialized(a.Rows, x.Columns);
        using var factor = new PackedFactor<T>(x, run);
        factor.Multiply(a, product, run);
        return product;
    }

    /// <summary>sums += Aᵀ·Y for a block of rows, dense or sparse.</summary>
    public static void AddTransposedTimes<T>(this RowMatrix<T> a, DenseMatrix<T> y, DenseMatrix<T> sums, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var right = y.Pin();
        using var target = sums.Pin();
        BlockProducts.AddTransposed(a, right.Raw, target.Raw, run);
    }

    /// <summary>target = A·B, or ±=.</summary>
    public static void SetProduct<T>(
        this DenseMatrix<T> target,
        DenseMatrix<T> a,
        DenseMatrix<T> b,
        Accumulate mode,
        RunOptions run,
        bool transposeLeft = false,
        bool transposeRight = false
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using PinnedMatrix<T> left = a.Pin(),
            right = b.Pin(),
            result = target.Pin();
        Gemm.Multiply(
            transposeLeft ? Operand<T>.TransposeOf(left.Raw) : left.Raw,
            transposeRight ? Operand<T>.TransposeOf(right.Raw) : right.Raw,
            result.Raw,
            mode,
            run
        );
    }

    public static DenseMatrix<T> Transposed<T>(this DenseMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = DenseMatrix<T>.Uninitialized(matrix.Columns, matrix.Rows);
        matrix.TransposeTo(result, run);
        return result;
    }

    public static void TransposeTo<T>(this DenseMatrix<T> matrix, DenseMatrix<T> target, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Square tiles keep both sides of the copy in cache.
        const int Tile = 256;
        using var from = matrix.Pin();
        using var to = target.Pin();
        ParallelLoop.ForRanges(matrix.Rows, Tile, run, (row, rows) =>
        {
            for (int column = 0; column < matrix.Columns; column += Tile)
            {
                int columns = Math.Min(Tile, matrix.Columns - column);
                Transposition.Copy(
                    from.Raw.Window(row, column, rows, columns),
                    to.Raw.Window(column, row, columns, rows)
                );
            }
        });
    }

    /// <summary>A transposing copy into doubles, on the calling thread.</summary>
    public static void TransposeWidenedTo<T>(this DenseMatrix<T> matrix, DenseMatrix<double> target)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var wide = matrix as DenseMatrix<double> ?? matrix.Converted<T, double>(RunOptions.OneThread);
        if (wide.Columns == 1 && wide.TryGetSpan(out var column))
        {
            column.CopyTo(target.Row(0));
        }
        else
        {
            wide.TransposeTo(target, RunOptions.OneThread);
        }
    }

    /// <summary>Copies a square's upper triangle into its lower.</summary>
    public static void MirrorUpper<T>(this DenseMatrix<T> square, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Strip = 32;
        using var pinned = square.Pin();
        var entries = pinned.Raw;
        ParallelLoop.ForRanges(square.Rows, Strip, run, (first, count) =>
        {
            Transposition.Copy(entries.Window(0, first, first, count), entries.Window(first, 0, count, first));
            for (int i = first; i < first + count; i++)
            {
                for (int j = first; j < i; j++)
                {
                    entries[i][j] = entries[j][i];
                }
            }
        });
    }

    public static double[] Diagonal(this DenseMatrix<double> square) =>
        [.. Enumerable.Range(0, square.Rows).Select(j => square[j, j])];

    /// <summary>The same values in another element type, times <paramref name="factor"/>, in new memory.</summary>
    public static DenseMatrix<TTo> Converted<TFrom, TTo>(
        this DenseMatrix<TFrom> matrix,
        RunOptions run,
        double factor = 1
    )
        where TFrom : unmanaged, IFloatingPointIeee754<TFrom>
        where TTo : unmanaged, IFloatingPointIeee754<TTo>
    {
        var result = DenseMatrix<TTo>.Uninitialized(matrix.Rows, matrix.Columns);
        matrix.ConvertTo(result, run, factor);
        return result;
    }

    /// <summary>
    /// target = (each row − <paramref name="shift"/>) · <paramref name="factor"/>. The target may be the matrix itself.
    /// </summary>
    public static void ConvertTo<TFrom, TTo>(
        this DenseMatrix<TFrom> matrix,
        DenseMatrix<TTo> target,
        RunOptions run,
        double factor = 1,
        double[]? shift = null
    )
        where TFrom : unmanaged, IFloatingPointIeee754<TFrom>
        where TTo : unmanaged, IFloatingPointIeee754<TTo>
    {
        using var from = matrix.Pin();
        using var to = target.Pin();
        ForRows(matrix, run, (first, count) =>
        {
            fixed (double* shifts = shift)
            {
                Vectors.Convert(
                    from.Raw.Slice(first, count),
                    new(shifts) { Factor = factor },
                    to.Raw.Slice(first, count)
                );
            }
        });
    }

    public static void Scale<T>(this DenseMatrix<T> matrix, T factor, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => ForRows(matrix, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                matrix.Row(row).Scale(factor);
            }
        });

    /// <summary>matrix += factor · other.</summary>
    public static void AddScaled<T>(this DenseMatrix<T> matrix, T factor, DenseMatrix<T> other)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            matrix.Row(row).AddScaled(factor, other.Row(row));
        }
    }

    public static bool IsFinite<T>(this DenseMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool finite = true;
        ForRows(matrix, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                if (Finite.IndexOfNonFinite<T>(matrix.Row(row)) >= 0)
                {
                    finite = false;
                }
            }
        });
        return finite;
    }

    /// <summary>
    /// The Frobenius norm, for values of any size, of the rows together with earlier ones whose norm is
    /// <paramref name="soFar"/>.
    /// </summary>
    public static double Norm<T>(this RowMatrix<T> matrix, RunOptions? run = null, double soFar = 0)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Fixed groups of rows are joined in order, so aligned blocks give the bits of the whole.
        const int Group = Gemm.DepthChunk;
        double[] groups = new double[(matrix.Rows + (long)Group - 1) / Group];
        ParallelLoop.ForRanges(matrix.Rows, Group, run ?? RunOptions.OneThread, (first, count) =>
        {
            Span<double> lengths = stackalloc double[count];
            for (int row = 0; row < count; row++)
            {
                lengths[row] = Distances.Length(matrix.StoredValues(first + row));
            }

            groups[first / Group] = Distances.Length<double>(lengths);
        });
        return groups.Aggregate(soFar, double.Hypot);
    }

    public static double[] RowLengths<T>(this RowMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        [.. Enumerable.Range(0, rows.Rows).Select(row => Distances.Length(rows.StoredValues(row)))];

    public static void Clear<T>(this DenseMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => ForRows(matrix, run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                matrix.Row(row).Clear();
            }
        });

    public static void ScaleColumns<T>(this DenseMatrix<T> matrix, T[] factors, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => ScaleColumnsInto(matrix, factors, matrix, run);

    public static DenseMatrix<T> WithColumnsScaled<T>(this DenseMatrix<T> matrix, T[] factors, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var scaled = DenseMatrix<T>.Uninitialized(matrix.Rows, matrix.Columns);
        ScaleColumnsInto(matrix, factors, scaled, run);
        return scaled;
    }

    /// <summary>Multiplies each entry of a small matrix by a factor that depends on its row and column.</summary>
    public static void ScaleEach<T>(this DenseMatrix<T> matrix, Func<int, int, double> factor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            var entries = matrix.Row(row);
            for (int column = 0; column < entries.Length; column++)
            {
                entries[column] *= T.CreateTruncating(factor(row, column));
            }
        }
    }

    /// <summary>
    /// Writes matrix·<paramref name="mix"/> over the matrix's own columns from <paramref name="firstColumn"/> on.
    /// </summary>
    public static void MultiplyInPlace<T>(
        this DenseMatrix<T> matrix,
        DenseMatrix<T> mix,
        int firstColumn,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Each piece of rows is multiplied into scratch memory, and then copied back.
        const int PieceRows = 4 * Gemm.BlockRows;
        using var factor = new PackedFactor<T>(mix, run);
        using var pinned = matrix.Pin();
        ParallelLoop.ForRanges(matrix.Rows, PieceRows, run, (first, count) =>
        {
            using var memory = new Scratch<T>((long)count * mix.Columns);
            var product = memory.AsMatrix(count, mix.Columns);
            Gemm.Multiply(pinned.Raw.Slice(first, count), factor.Packed, product);
            product.CopyTo(pinned.Raw.Window(first, firstColumn, count, mix.Columns));
        });
    }

    public static T Dot<T>(this ReadOnlySpan<T> x, ReadOnlySpan<T> y)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* left = x)
        fixed (T* right = y[..x.Length])
        {
            return Vectors.Dot(left, right, x.Length);
        }
    }

    public static void AddScaled<T>(this Span<T> y, T factor, ReadOnlySpan<T> x)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* from = x[..y.Length])
        fixed (T* to = y)
        {
            Vectors.AddScaled(factor, from, to, y.Length);
        }
    }

    public static void Scale<T>(this Span<T> x, T factor)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        fixed (T* start = x)
        {
            Vectors.Scale(factor, start, start, x.Length);
        }
    }

    /// <summary>
    /// The power of two that brings a size near 1, so that scaling by it rounds nothing. It is 1 for 0.
    /// </summary>
    public static double UnitScale(double size) =>
        size == 0 ? 1 : Math.ScaleB(1, -Math.Clamp(Math.ILogB(size), -LargestScaleExponent, LargestScaleExponent));

    /// <summary>Calls <paramref name="body"/>(first, count) for pieces of the rows, in parallel.</summary>
    public static void ForRows<T>(DenseMatrix<T> matrix, RunOptions run, Action<int, int> body)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        ParallelLoop.ForRanges(matrix.Rows, Math.Max(1, PieceElements / Math.Max(1, matrix.Columns)), run, body);

    private static void ScaleColumnsInto<T>(DenseMatrix<T> matrix, T[] factors, DenseMatrix<T> target, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] wide = factors as double[] ?? Array.ConvertAll(factors, double.CreateTruncating);
        using var from = matrix.Pin();
        using var to = target.Pin();
        ForRows(matrix, run, (first, count) =>
        {
            fixed (double* ofColumns = wide)
            {
                Vectors.Convert(from.Raw.Slice(first, count), new(shift: null, ofColumns), to.Raw.Slice(first, count));
            }
        });
    }
}

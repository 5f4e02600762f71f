using System.Numerics;
using CsCheck;

namespace RandSketch.Tests;

[Trait(VectorWidthTests.Trait, "yes")]
public unsafe class KernelTests
{
    [Fact]
    public void Hadamard_is_exact_on_signs_at_every_length()
    {
        for (int length = 1; length <= 1 << 18; length *= 2)
        {
            CheckHadamard<float>(length);
            CheckHadamard<double>(length);
        }
    }

    [Fact]
    public void Hadamard_is_orthonormal_and_its_own_inverse()
    {
        var rows = Make.Noise<double>(9, 512);
        var transformed = rows.Wide();
        Hadamard.Transform(transformed);
        Naive.AssertClose(
            rows.Times(Make.Matrix<double>(512, 512, (i, j) => Naive.HadamardSign(i, j) / Math.Sqrt(512))),
            transformed
        );
        Hadamard.Transform(transformed.Row(4));
        Naive.AssertClose(rows.Slice(4, 1), transformed.Slice(4, 1));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(12)]
    public void Hadamard_refuses_other_lengths(int length) =>
        Assert.Contains(
            "power of two",
            Assert.Throws<ArgumentException>(() => Hadamard.Transform(new float[length].AsSpan())).Message
        );

    [Fact]
    public void Gemm_matches_the_triple_loop() =>
        Gen.Select(
                Gen.Int[1, 40],
                Gen.OneOf(Gen.Int[0, 20], Gen.Int[500, 1100]),
                Gen.Int[1, 140],
                Gen.Bool,
                Gen.Bool,
                Gen.Enum<Accumulate>()
            )
            .ForAll(40, shape =>
            {
                CheckGemm<float>(shape);
                CheckGemm<double>(shape);
            });

    [Theory]
    [InlineData(400, 30, 600)]
    [InlineData(600, 30, 400)]
    public void Gemm_matches_across_blocks_and_threads(int rows, int depth, int columns) =>
        CheckGemm<double>((rows, depth, columns, false, true, Accumulate.Subtract));

    [Fact]
    public void Gemm_has_the_bits_of_one_chain_of_multiply_adds_at_every_shape_of_tile()
    {
        // The widest panel has 64 columns. One row, a short tile and a whole tile each take their own path.
        for (int columns = 1; columns <= 66; columns++)
        {
            foreach (int rows in new[] { 1, Gemm.TileRows + 2 })
            {
                CheckGemmBits<float>(rows, columns);
                CheckGemmBits<double>(rows, columns);
            }
        }
    }

    [Fact]
    public void Sparse_products_match_dense_ones() =>
        Gen.Select(Gen.Int[1, 20], Gen.Int[1, 90], Gen.Int[1, 150])
            .ForAll(20, shape =>
            {
                var (a, b) = (
                    Make.Noise<float>(shape.Item1, shape.Item2, 1, density: 0.2),
                    Make.Noise<float>(shape.Item2, shape.Item3, 2)
                );
                var product = new DenseMatrix<float>(a.Rows, b.Columns);
                using var memory = new Scratch<float>(PackedMatrix<float>.Length(b.Rows, b.Columns));
                using PinnedMatrix<float> right = b.Pin(),
                    target = product.Pin();
                var packed = new PackedMatrix<float>(memory.Start, b.Rows, b.Columns);
                packed.Pack(right.Raw);
                SparseProduct.Multiply(Make.Sparse(a), packed, target.Raw);
                Naive.AssertClose(a.Wide().Times(b.Wide()), product);
            });

    [Theory]
    [InlineData(1, 1)]
    [InlineData(9, 9)]
    [InlineData(70, 17)]
    [InlineData(64, 64)]
    [InlineData(200, 131)]
    public void Qr_is_orthonormal_triangular_and_restores_the_matrix(int rows, int columns)
    {
        CheckQr<float>(Make.Noise<double>(rows, columns));
        CheckQr<double>(Make.Noise<double>(rows, columns));
        CheckQr<double>(Make.Matrix<double>(rows, columns, (i, j) => j % 3 == 0 ? 0 : Math.Sin(i + (j % 2))));
    }

    [Fact]
    public void Vector_loops_hold_at_every_length()
    {
        for (int length = 0; length <= 256; length++)
        {
            var rows = Make.Noise<float>(2, length + 1, length);
            double[] x = rows.Wide().Row(0)[..length].ToArray(),
                y = rows.Wide().Row(1)[..length].ToArray();
            using var pinned = rows.Pin();
            Assert.Equal(Naive.Dot(x, y), Vectors.Dot(pinned.Raw[0], pinned.Raw[1], length), 1e-4);
            Assert.Equal(
                Math.Sqrt(x.Zip(y, (a, b) => (a - b) * (a - b)).Sum()),
                Distances.Between<float>(rows.Row(0)[..length], rows.Row(1)[..length]),
                1e-12
            );
            float guard = rows[1, length];
            Vectors.AddScaled(2, pinned.Raw[0], pinned.Raw[1], length);
            Assert.Equal([.. x.Zip(y, (a, b) => (float)((2 * a) + b)), guard], rows.Row(1).ToArray());
            Assert.Equal(-1, Finite.IndexOfNonFinite<float>(rows.Row(0)));
            rows[0, length * 7 / 8] = length % 2 == 0 ? float.NaN : float.NegativeInfinity;
            Assert.Equal(length * 7 / 8, Finite.IndexOfNonFinite<float>(rows.Row(0)));
        }
    }

    [Fact]
    public void A_parallel_loop_throws_what_one_thread_would()
    {
        var error = Assert.Throws<InvalidInputException>(() =>
            ParallelLoop.For(1000, new() { Threads = 7 }, (piece, _) =>
            {
                if (piece >= 300)
                {
                    throw new InvalidInputException($"piece {piece}");
                }
            })
        );
        Assert.Equal("piece 300", error.Message);
    }

    private static void CheckHadamard<T>(int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(length);
        int[] expected = [.. Enumerable.Range(0, length).Select(_ => (2 * random.Next(2)) - 1)];
        var actual = Make.Matrix<T>(1, length, (_, j) => expected[j]);
        for (int stride = length / 2; stride > 0; stride /= 2)
        {
            for (int i = 0; i < length; i++)
            {
                if ((i & stride) == 0)
                {
                    (expected[i], expected[i + stride]) = (
                        expected[i] + expected[i + stride],
                        expected[i] - expected[i + stride]
                    );
                }
            }
        }

        using var pinned = actual.Pin();
        Hadamard.Transform(pinned.Raw, T.One);
        Assert.True(
            expected.AsSpan().SequenceEqual(Array.ConvertAll(actual.ToArray(), int.CreateChecked)),
            $"Length {length} differs."
        );
    }

    private static void CheckGemm<T>((int Rows, int Depth, int Columns, bool FlipA, bool FlipB, Accumulate Mode) shape)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var a = shape.FlipA ? Make.Noise<T>(shape.Depth, shape.Rows, 1) : Make.Noise<T>(shape.Rows, shape.Depth, 1);
        var b = shape.FlipB
            ? Make.Noise<T>(shape.Columns, shape.Depth, 2)
            : Make.Noise<T>(shape.Depth, shape.Columns, 2);
        var c = Make.Noise<T>(shape.Rows + 1, shape.Columns + 1, 3);
        var (before, product) = (
            c.Wide(),
            (shape.FlipA ? a.Wide().Flipped() : a.Wide()).Times(shape.FlipB ? b.Wide().Flipped() : b.Wide())
        );
        using PinnedMatrix<T> left = a.Pin(),
            right = b.Pin(),
            target = c.Pin();
        Gemm.Multiply(
            shape.FlipA ? Operand<T>.TransposeOf(left.Raw) : left.Raw,
            shape.FlipB ? Operand<T>.TransposeOf(right.Raw) : right.Raw,
            target.Raw.Window(0, 0, shape.Rows, shape.Columns),
            shape.Mode,
            new() { Threads = 3 }
        );
        Naive.AssertClose(Make.Matrix<double>(c.Rows, c.Columns, (i, j) => i == shape.Rows || j == shape.Columns
                    ? before[i, j]
                    : shape.Mode switch
                    {
                        Accumulate.Overwrite => product[i, j],
                        Accumulate.Add => before[i, j] + product[i, j],
                        _ => before[i, j] - product[i, j],
                    }), c);
    }

    private static void CheckGemmBits<T>(int rows, int columns)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int Depth = 19;
        var a = Make.Noise<T>(rows, Depth, 1);
        var b = Make.Noise<T>(Depth, columns, 2);
        var c = new DenseMatrix<T>(rows, columns);
        using PinnedMatrix<T> left = a.Pin(),
            right = b.Pin(),
            target = c.Pin();
        Gemm.Multiply<T>(left.Raw, right.Raw, target.Raw, Accumulate.Overwrite, RunOptions.OneThread);

        T Chain(int i, int j) =>
            Enumerable.Range(0, Depth).Aggregate(T.Zero, (sum, k) => T.MultiplyAddEstimate(a[i, k], b[k, j], sum));
        Assert.Equal(Enumerable.Range(0, rows * columns).Select(at => Chain(at / columns, at % columns)), c.ToArray());
    }

    private static void CheckQr<T>(DenseMatrix<double> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var qr = new HouseholderQr<T>(
            Make.Matrix<T>(matrix.Columns, matrix.Rows, (i, j) => matrix[j, i]),
            RunOptions.Default
        );
        var (basis, r) = (qr.BasisRows(RunOptions.Default).Wide(), qr.R.Wide());
        double tolerance = typeof(T) == typeof(float) ? 2e-5 : 1e-13;
        Naive.AssertClose(DenseMatrix<double>.Identity(matrix.Columns), basis.Times(basis.Flipped()), tolerance);
        Naive.AssertClose(
            matrix,
            basis.Flipped().Times(Make.Matrix<double>(r.Rows, r.Columns, (i, j) => i <= j ? r[i, j] : 0)),
            tolerance
        );
    }
}

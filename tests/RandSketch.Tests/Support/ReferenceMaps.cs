using System.Numerics;

namespace RandSketch.Tests;

/// <summary>
/// Every map as an explicit matrix, written again from docs/map-format.md, with none of the library's code.
/// </summary>
internal sealed class ReferenceMaps(ulong seed, int draw = 0, int part = 0)
{
    public static DenseMatrix<double> Matrix(int d, int k, MapOptions options)
    {
        if (options.SecondKind is not { } second)
        {
            return new ReferenceMaps(options.Seed, options.Draw).Build(options.Kind, d, k, options);
        }

        int via = options.Via ?? Math.Max(k, Math.Min(d, 8 * k));
        return new ReferenceMaps(options.Seed, options.Draw, 2)
            .Build(second, via, k, options)
            .Times(new ReferenceMaps(options.Seed, options.Draw, 1).Build(options.Kind, d, via, options));
    }

    public uint Word(int use, long line, long w)
    {
        uint[] c = [(uint)(w / 4), (uint)line, (uint)(line >> 32), (uint)(use + (256 * part) + (65536L * draw))];
        for (uint round = 0; round < 10; round++)
        {
            ulong p = 0xD2511F53UL * c[0],
                q = 0xCD9E8D57UL * c[2];
            c =
            [
                (uint)(q >> 32) ^ c[1] ^ ((uint)seed + (round * 0x9E3779B9)),
                (uint)q,
                (uint)(p >> 32) ^ c[3] ^ ((uint)(seed >> 32) + (round * 0xBB67AE85)),
                (uint)p,
            ];
        }

        return c[w % 4];
    }

    public double Normal(int use, long line, int i)
    {
        double u = (Word(use, line, i & ~1) + 0.5) / 4294967296,
            angle = 2 * Math.PI * (Word(use, line, i | 1) + 0.5) / 4294967296;
        return Math.Sqrt(-2 * Math.Log(u)) * (i % 2 == 0 ? Math.Cos(angle) : Math.Sin(angle));
    }

    private static void Scale(double[] x, double factor) =>
        Array.ForEach([.. Enumerable.Range(0, x.Length)], i => x[i] *= factor);

    private static DenseMatrix<double> ByColumns(int d, Func<int, double[]> column) =>
        DenseMatrix.FromRows(Enumerable.Range(0, d).Select(column)).Flipped();

    private double Sign(int use, long line, int i) => ((Word(use, line, i / 32) >> (i % 32)) & 1) == 1 ? -1 : 1;

    private int Below(int use, long line, int i, int bound) =>
        (int)(((Word(use, line, 4 * i) + ((BigInteger)Word(use, line, (4 * i) + 1) << 32)) * bound) >> 64);

    private int[] Shuffle(int use, long line, int n)
    {
        int[] items = [.. Enumerable.Range(0, n)];
        for (int i = 0; i < n; i++)
        {
            int j = i + Below(use, line, i, n - i);
            (items[i], items[j]) = (items[j], items[i]);
        }

        return items;
    }

    private DenseMatrix<double> Build(MapKind kind, int d, int k, MapOptions options)
    {
        int p = (int)BitOperations.RoundUpToPowerOf2((uint)d);
        switch (kind)
        {
            case MapKind.Gaussian:
                return Make.Matrix<double>(k, d, (i, j) => Normal(1, j, i) / Math.Sqrt(k));
            case MapKind.Orthonormal:
                return Orthonormal(2, d, k);
            case MapKind.Sign:
                return Make.Matrix<double>(k, d, (i, j) => Sign(3, j, i) / Math.Sqrt(k));
            case MapKind.Achlioptas:
                return Make.Matrix<double>(k, d, (i, j) => Math.Sqrt(3.0 / k)
                    * ((6L * Word(4, j, i)) >> 32) switch
                    {
                        0 => 1,
                        1 => -1,
                        _ => 0,
                    });
            case MapKind.Bernoulli:
                return Bernoulli(5, 6, d, k, options.Density ?? 1.0 / 3);
            case MapKind.Fjlt:
                return Bernoulli(8, 9, p, k, options.Density ?? (p == 1 ? 1 : Math.Min(1, 8 * Math.Log(p) / p)))
                    .Times(
                        Make.Matrix<double>(p, d, (i, j) => Naive.HadamardSign(i, j) * Sign(7, 0, j) / Math.Sqrt(p))
                    );
            case MapKind.Srht:
                int[] rows = options.WithReplacement
                    ? [.. Enumerable.Range(0, k).Select(i => Below(11, 0, i, p))]
                    : Shuffle(11, 0, p);
                return Make.Matrix<double>(k, d, (i, j) =>
                    Naive.HadamardSign(rows[i], j) * Sign(10, 0, j) / Math.Sqrt(k)
                );
            case MapKind.CountSketch:
                return ByColumns(d, j => SparseColumn(12, j, k, 1));
            case MapKind.Sparse:
                int s = options.Nonzeros
                    ?? Math.Min(
                        k,
                        (int)Math.Ceiling(Math.Sqrt(k) * Math.Clamp(Math.Ceiling(Math.Log2(k)), 10, 14) / 7)
                    );
                return ByColumns(d, j => SparseColumn(13, j, k, s));
            default:
                return d <= 128 ? Orthonormal(17, d, k) : Fast(d, k);
        }
    }

    private DenseMatrix<double> Orthonormal(int use, int d, int k)
    {
        List<double[]> basis = [];
        for (int i = 0; i < k; i++)
        {
            double[] row = [.. Enumerable.Range(0, d).Select(j => Normal(use, i, j))];
            foreach (double[] earlier in basis.Concat(basis))
            {
                double overlap = Naive.Dot(row, earlier);
                row = [.. row.Select((value, j) => value - (overlap * earlier[j]))];
            }

            Scale(row, 1 / Math.Sqrt(Naive.SquaredLength(row)));
            basis.Add(row);
        }

        return Make.Matrix<double>(k, d, (i, j) => Math.Sqrt((double)d / k) * basis[i][j]);
    }

    private DenseMatrix<double> Bernoulli(int values, int mask, int d, int k, double density) => ByColumns(d, j =>
        {
            int kept = 0;
            return
            [
                .. Enumerable
                    .Range(0, k)
                    .Select(i =>
                        Word(mask, j, i) < density * 4294967296 ? Normal(values, j, kept++) / Math.Sqrt(density * k) : 0
                    ),
            ];
        });

    private double[] SparseColumn(int use, int j, int k, int s)
    {
        int perWord = 1;
        while (BigInteger.Pow(2 * ((k + s - 1) / s), perWord + 1) <= 1 << 24)
        {
            perWord++;
        }

        double[] column = new double[k];
        long w = 0;
        for (int b = 0; b < s; b++)
        {
            w = (b % perWord == 0 ? Word(use, j, b / perWord) : w % (1L << 32)) * 2 * (((b + 1) * k / s) - (b * k / s));
            column[(b * k / s) + (w >> 33)] = (1 - (2 * ((w >> 32) % 2))) / Math.Sqrt(s);
        }

        return column;
    }

    private DenseMatrix<double> Fast(int d, int k)
    {
        int m = 1 << (int)Math.Log2(d),
            rounds = d >= 32768 || (d > 512 && d > m && 8 * d <= 13 * m) ? 2 : 3;
        int[] chosen = Shuffle(16, 0, d);

        // The rows of Π are found by running the steps backwards on unit vectors, since there are only k of them.
        var rows = Make.Matrix<double>(k, d, (i, j) => j == chosen[i] ? Math.Sqrt((double)d / k) : 0);
        var hadamard = Make.Matrix<double>(m, m, (i, j) => Naive.HadamardSign(i, j) / Math.Sqrt(m));
        for (int round = rounds - 1; round >= 0; round--)
        {
            for (int window = m < d ? 1 : 0; window >= 0; window--)
            {
                var (before, offset, line) = (rows, window * (d - m), (2 * round) + window);
                double[] signs = [.. Enumerable.Range(0, m).Select(j => Sign(14, line, j))];
                rows = Make.Matrix<double>(k, d, (i, j) =>
                    j >= offset && j < offset + m
                        ? signs[j - offset] * Naive.Dot(before.Row(i).Slice(offset, m), hadamard.Row(j - offset))
                        : before[i, j]
                );
            }

            if (round > 0 && m < d)
            {
                var (before, order) = (rows, Shuffle(15, round, d / 16));
                rows = Make.Matrix<double>(k, d, (i, j) =>
                    j / 16 < order.Length ? before[i, (16 * Array.IndexOf(order, j / 16)) + (j % 16)] : before[i, j]
                );
            }
        }

        return rows;
    }
}

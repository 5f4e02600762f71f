using System.Numerics;

namespace RandSketch.Tests;

/// <summary>Plain codes must err as the best scalar quantiser of a normal does, whatever the rows are.</summary>
public class ErrorLawTests
{
    private const int Directions = 400;

    // The mean squared errors of Lloyd and Max's levels for a standard normal, at 1 to 8 bits.
    private static readonly double[] LloydMax =
    [
        0.3634,
        0.1175,
        0.03455,
        0.009501,
        0.002505,
        6.442e-4,
        1.635e-4,
        4.12e-5,
    ];

    public static MatrixTheoryData<string, int> HardInputs =>
        new(["noise", "one-hot", "a few equal", "blocks", "hadamard", "near-duplicates", "offset"], [100, 384, 1023]);

    [Theory]
    [MemberData(nameof(HardInputs))]
    public void The_error_follows_the_law_on_hard_rows(string kind, int width)
    {
        var rows = Rows(kind, width);
        for (int bits = 1; bits <= 8; bits++)
        {
            // Near-duplicates have one direction, so only other seeds give them other draws.
            int seeds = kind == "near-duplicates" ? Directions / 2 : 4;
            var part = kind == "near-duplicates" ? rows.Slice(0, 2) : rows;
            Quantizer quantizer = null;
            double measured = 0;
            for (ulong seed = 0; seed < (ulong)seeds; seed++)
            {
                quantizer = Quantizer.Fit(part, new() { Bits = bits, Seed = seed });
                measured += Math.Pow(Codes.Error(part, quantizer.Decode<double>(quantizer.Encode(part))), 2) / seeds;
            }

            // Our levels are up to 5% worse than the best. A sphere of 100 dimensions has thinner tails than a normal.
            Assert.InRange(Math.Pow(quantizer.PredictedError.Value, 2) / LloydMax[bits - 1], 0.999, 1.05);
            Assert.InRange(measured / LloydMax[bits - 1], 0.88, 1.12);
        }
    }

    [Theory]
    [InlineData("one-hot")]
    [InlineData("blocks")]
    public void Without_the_rotation_the_same_rows_break_the_law(string kind)
    {
        var rows = Rows(kind, 384);

        // The best multiple of a row's signs is its mean size.
        double[] sizes = [.. Enumerable.Range(0, rows.Rows).Select(row => rows.Row(row).ToArray().Average(Math.Abs))];
        var signs = Make.Matrix<double>(rows.Rows, 384, (i, j) => rows[i, j] < 0 ? -sizes[i] : sizes[i]);
        Assert.True(Math.Pow(Codes.Error(rows, signs), 2) > 2 * LloydMax[0]);
    }

    [Theory]
    [InlineData("one-hot", 1)]
    [InlineData("blocks", 2)]
    [InlineData("noise", 4)]
    public void A_score_has_no_bias_and_spreads_as_the_law_says(string kind, int bits)
    {
        const int Width = 256;
        const int Seeds = 1500;
        var rows = Rows(kind, Width).Slice(0, 2);
        double[] row = rows.Row(0).ToArray();
        double[] across = Make.Noise<double>(1, Width, seed: 5).ToArray();
        double square = Naive.Dot(row, row);
        across.AsSpan().AddScaled(-Naive.Dot(across, row) / square, row);
        double[] query = [.. across];
        query.AsSpan().AddScaled(Math.Sqrt(Naive.Dot(across, across) / square), row);

        double[] misses = new double[Seeds];
        for (int seed = 0; seed < Seeds; seed++)
        {
            var quantizer = Quantizer.Fit(
                rows,
                new()
                {
                    Bits = bits,
                    Metric = Metric.Dot,
                    Seed = (ulong)seed,
                }
            );
            misses[seed] = -quantizer.Score<double>(query, quantizer.Encode<double>(row))[0] - Naive.Dot(query, row);
        }

        // Four standard errors, for the mean and for the spread.
        double m = LloydMax[bits - 1];
        double deviation = Math.Sqrt(square * Naive.Dot(across, across) * m / ((1 - m) * Width));
        Assert.InRange(Math.Abs(misses.Average()), 0, 4 * deviation / Math.Sqrt(Seeds));
        Assert.Equal(1, Math.Sqrt(misses.Average(miss => miss * miss)) / deviation, 4 / Math.Sqrt(2 * Seeds));
    }

    [Fact]
    public void Fitted_codes_of_noise_lie_between_the_scalar_law_and_Shannons_bound()
    {
        var rows = Make.Noise<double>(6000, 128);
        var quantizer = Quantizer.Fit(rows, new() { Bytes = 4 + 32 });
        var unseen = Make.Noise<double>(500, 128, seed: 2);
        double error = Codes.Error(unseen, quantizer.Decode<double>(quantizer.Encode(unseen)));
        Assert.InRange(error * error, 1.0 / 16, 0.85 * LloydMax[1]);
    }

    /// <summary>Each row is followed by its opposite, so centring leaves the rows as hard as they were.</summary>
    private static DenseMatrix<double> Rows(string kind, int width)
    {
        var noise = Make.Noise<double>(Directions, width);
        double Entry(int i, int j) =>
            kind switch
            {
                "one-hot" => j == i % width ? 1 : 0,
                "a few equal" => (j + (7 * i)) % width < 3 ? 1 : 0,
                "blocks" => j / 16 == i % (width / 16) ? noise[i, j] : 0,
                "hadamard" => BitOperations.PopCount((uint)(i & j)) % 2 == 0 ? 1 : -1,
                "near-duplicates" => 1 + (1e-6 * noise[i, j]),
                _ => noise[i, j],
            };
        double offset = kind == "offset" ? 1e9 : 0;
        return Make.Matrix<double>(2 * Directions, width, (i, j) => offset + (Entry(i / 2, j) * (i % 2 == 0 ? 1 : -1)));
    }
}

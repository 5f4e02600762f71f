namespace RandSketch.Tests;

/// <summary>The calibrated maps, at the planned dimension, on the inputs that break cheaper constructions.</summary>
public unsafe class HardInputTests
{
    private const int Points = 96;
    private const int Seeds = 600;
    private const double Epsilon = 0.5;

    // A larger δ than the default makes each seed tell more.
    private const double Delta = 0.05;

    private static readonly string[] Inputs =
    [
        "one-hot",
        "one-hot at the end",
        "few equal entries",
        "blocks",
        "constants",
        "Hadamard rows",
        "near-duplicates",
    ];

    [Theory]
    [InlineData("fast", 127)]
    [InlineData("fast", 129)]
    [InlineData("fast", 255)]
    [InlineData("fast", 256)]
    [InlineData("fast", 257)]
    [InlineData("fast", 511)]
    [InlineData("fast", 512)]
    [InlineData("fast", 513)]
    [InlineData("fast", 832)]
    [InlineData("fast", 1023)]
    [InlineData("fast", 1024)]
    [InlineData("fast", 1025)]
    [InlineData("fast", 1536)]
    [InlineData("sparse", 511)]
    [InlineData("sparse", 512)]
    [InlineData("sparse", 513)]
    public void Failures_are_no_more_frequent_than_delta(string kind, int d)
    {
        int k = (int)ProjectionPlan.ForEpsilon(Points, Epsilon, d, Delta, MapOptions.Parse(kind)).OutputDimension;
        var engines = Enumerable
            .Range(0, Seeds)
            .Select(seed => Make.Map(kind, d, k, (ulong)seed).Engine<double>())
            .ToList();
        foreach (string input in Inputs)
        {
            int failures = Failures(Rows(input, d), engines);
            Assert.True(
                Statistics.NoMoreOftenThan(Delta, failures, Seeds),
                $"{input}: {failures} of {Seeds} draws failed."
            );
        }
    }

    [Theory]
    [InlineData(255, 2)]
    [InlineData(256, 2)]
    [InlineData(1536, 1)]
    public void One_round_too_few_is_caught(int d, int rounds)
    {
        const int MoreSeeds = 4 * Seeds;
        int k = (int)ProjectionPlan.ForEpsilon(Points, Epsilon, d, Delta).OutputDimension;
        var engines = Enumerable
            .Range(0, MoreSeeds)
            .Select(seed => new FastMap<double>(
                new MapStage(MapKind.Fast, d, k, new() { Seed = (ulong)seed }),
                rounds
            ));
        Assert.Contains(Inputs, input =>
            !Statistics.NoMoreOftenThan(Delta, Failures(Rows(input, d), engines), MoreSeeds)
        );
    }

    [Fact]
    public void Too_few_nonzeros_are_caught()
    {
        int k = (int)ProjectionPlan.ForEpsilon(Points, Epsilon, delta: Delta).OutputDimension;
        var engines = Enumerable
            .Range(0, Seeds)
            .Select(seed =>
                RandomMap
                    .Create(
                        512,
                        k,
                        new()
                        {
                            Kind = MapKind.Sparse,
                            Nonzeros = 3,
                            Seed = (ulong)seed,
                        }
                    )
                    .Engine<double>()
            );
        Assert.False(Statistics.NoMoreOftenThan(Delta, Failures(Rows("one-hot", 512), engines), Seeds));
    }

    /// <summary>Counting draws cannot reach the far tail that large plans rely on, but the exact law can.</summary>
    [Theory]
    [InlineData(128)]
    [InlineData(512)]
    [InlineData(1024)]
    [InlineData(2048)]
    [InlineData(4096)]
    [InlineData(8192)]
    [InlineData(16384)]
    public void The_default_nonzeros_keep_the_plan_up_to_a_billion_points(int k)
    {
        foreach (int entries in new[] { 2, 3, 4, 6, 8, 12 })
        {
            foreach (long points in new[] { 2, 1000, 1_000_000, 1_000_000_000 })
            {
                Assert.InRange(ChanceOverAllowed(k, MapStage.DefaultNonzeros(k), entries, points), 0, 1);
            }
        }

        Assert.True(ChanceOverAllowed(k, MapStage.DefaultNonzeros(k) / 3, 2, 10_000) > 1);
    }

    private static double ChanceOverAllowed(int k, int nonzeros, int entries, long points)
    {
        double epsilon = ProjectionPlan.ForDimension(points, k).Epsilon;
        return epsilon >= 1
            ? 0
            : SparseLaw.FailureChance(k, nonzeros, entries, epsilon) / (0.01 / (points * (points - 1.0) / 2));
    }

    private static DenseMatrix<double> Rows(string input, int d)
    {
        var noise = Make.Noise<double>(1, d);
        return Make.Matrix<double>(Points, d, (i, j) => input switch
            {
                "one-hot" => j == i * d / Points ? 1 : 0,
                "one-hot at the end" => j == d - 1 - i ? 1 : 0,
                "few equal entries" => (j - (i * d / Points) + d) % d <= i % 6 ? 1 : 0,
                "blocks" => j / 16 == i % (d / 16) ? Naive.HadamardSign(i / (d / 16), j) : 0,
                "constants" => j < (i + 1) * d / Points ? 1 : 0,
                "Hadamard rows" => Naive.HadamardSign(i, j),
                _ => noise[0, j] + (j == i ? 1e-3 : 0),
            });
    }

    private static int Failures(DenseMatrix<double> rows, IEnumerable<MapEngine<double>> engines)
    {
        // The maps are linear, so subtracting the first row changes no distance. It keeps the Gram matrices from
        // cancelling.
        var first = rows;
        rows =
            rows.Row(0).Count(0) < 2
                ? Make.Matrix<double>(Points, rows.Columns, (i, j) => first[i, j] - first[0, j])
                : rows;
        using Scratch<double> beforeMemory = new(Points * Points),
            afterMemory = new(Points * Points);
        RawMatrix<double> before = beforeMemory.AsMatrix(Points, Points),
            after = afterMemory.AsMatrix(Points, Points);
        using var input = rows.Pin();
        Gemm.Multiply(
            input.Raw,
            Operand<double>.TransposeOf(input.Raw),
            before,
            Accumulate.Overwrite,
            RunOptions.OneThread
        );
        return engines.Count(engine =>
        {
            using var memory = new Scratch<double>(Points * engine.Outputs);
            var projected = memory.AsMatrix(Points, engine.Outputs);
            engine.Apply(input.Raw, projected);
            Gemm.Multiply(
                projected,
                Operand<double>.TransposeOf(projected),
                after,
                Accumulate.Overwrite,
                RunOptions.OneThread
            );
            for (int i = 0; i < Points; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    double distance = before[i][i] + before[j][j] - (2 * before[i][j]);
                    if (
                        distance > 0
                        && Math.Abs(after[i][i] + after[j][j] - (2 * after[i][j]) - distance) > Epsilon * distance
                    )
                    {
                        return true;
                    }
                }
            }

            return false;
        });
    }
}

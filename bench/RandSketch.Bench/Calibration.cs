namespace RandSketch.Bench;

/// <summary>
/// Counts how often the fast map fails on one-hot rows, with two rounds and with three. Arguments: DRAWS WIDTH…
/// </summary>
internal static class Calibration
{
    private const int MostRows = 256;
    private const double Epsilon = 0.5;

    public static void Run(string[] arguments)
    {
        int[] numbers = Array.ConvertAll(arguments, int.Parse);
        Console.WriteLine("| d | 2 rounds | 3 rounds | rounds used |");
        foreach (int width in numbers[1..])
        {
            Console.WriteLine(
                $"| {width} | {FailureShare(width, 2, numbers[0]):0.00%} | {FailureShare(width, 3, numbers[0]):0.00%} | {FastRotation.Rounds(width)} |"
            );
        }
    }

    private static unsafe double FailureShare(int width, int rounds, int draws)
    {
        int rows = Math.Min(width, MostRows),
            outputs = (int)ProjectionPlan.ForEpsilon(rows, Epsilon, width).OutputDimension,
            failures = 0;
        var oneHot = new DenseMatrix<float>(rows, width);
        for (int row = 0; row < rows; row++)
        {
            oneHot[row, (int)((long)row * width / rows)] = 1;
        }

        using var input = oneHot.Pin();
        ParallelLoop.For(draws, RunOptions.Default, (seed, _) =>
        {
            using Scratch<float> projectedMemory = new(rows * outputs),
                gramMemory = new(rows * rows);
            RawMatrix<float> projected = projectedMemory.AsMatrix(rows, outputs),
                gram = gramMemory.AsMatrix(rows, rows);
            new FastMap<float>(new MapStage(MapKind.Fast, width, outputs, new() { Seed = (ulong)seed }), rounds).Apply(
                input.Raw,
                projected
            );
            Gemm.Multiply(
                projected,
                Operand<float>.TransposeOf(projected),
                gram,
                Accumulate.Overwrite,
                RunOptions.OneThread
            );
            bool failed = false;
            for (int i = 0; i < rows; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    failed |= Math.Abs(((gram[i][i] + gram[j][j]) / 2) - gram[i][j] - 1) > Epsilon;
                }
            }

            Interlocked.Add(ref failures, failed ? 1 : 0);
        });
        return (double)failures / draws;
    }
}

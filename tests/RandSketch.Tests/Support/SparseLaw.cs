using System.Collections.Concurrent;
using MathNet.Numerics;

namespace RandSketch.Tests;

/// <summary>
/// The exact law of the sparse map on a vector with t equal entries. Then s·t·‖Πx‖² is a sum of one whole number for
/// each block.
/// </summary>
internal static class SparseLaw
{
    private static readonly ConcurrentDictionary<(int, int, int), double[]> Totals = new();

    /// <summary>A distortion of exactly ε counts as a failure.</summary>
    public static double FailureChance(int k, int nonzeros, int entries, double epsilon) =>
        Totals
            .GetOrAdd((k, nonzeros, entries), _ => Total(k, nonzeros, entries))
            .Where((_, total) => Math.Abs(((double)total / (nonzeros * entries)) - 1) >= epsilon - 1e-12)
            .Sum();

    /// <summary>Totals from twice the mean up all fail, and share the last place.</summary>
    private static double[] Total(int k, int nonzeros, int entries)
    {
        double[][] blocks = [Block(k / nonzeros, entries), Block((k / nonzeros) + 1, entries)];
        double[] total = [1, .. new double[2 * nonzeros * entries]];
        for (int block = 0; block < nonzeros; block++)
        {
            double[] one = blocks[block < k % nonzeros ? 1 : 0],
                next = new double[total.Length];
            for (int added = 0; added < one.Length; added++)
            {
                for (int sum = 0; one[added] > 0 && sum < total.Length; sum++)
                {
                    next[Math.Min(sum + added, next.Length - 1)] += total[sum] * one[added];
                }
            }

            total = next;
        }

        return total;
    }

    /// <summary>
    /// The chances of the sum of squared row totals, when each entry picks one of a block's rows and a sign.
    /// </summary>
    private static double[] Block(int rows, int entries)
    {
        double[,] placed = new double[entries + 1, (entries * entries) + 1];
        placed[0, 0] = 1;
        for (int row = 0; row < rows; row++)
        {
            double[,] next = new double[entries + 1, (entries * entries) + 1];
            for (int before = 0; before <= entries; before++)
            {
                for (int here = 0; before + here <= entries; here++)
                {
                    double chance = MathNet.Numerics.Distributions.Binomial.PMF(
                        1.0 / (rows - row),
                        entries - before,
                        here
                    );
                    for (int plus = 0; plus <= here; plus++)
                    {
                        double both = chance * SpecialFunctions.Binomial(here, plus) / (1 << here);
                        for (int squares = 0; squares <= before * before; squares++)
                        {
                            next[before + here, squares + (((2 * plus) - here) * ((2 * plus) - here))] +=
                                placed[before, squares] * both;
                        }
                    }
                }
            }

            placed = next;
        }

        return [.. Enumerable.Range(0, (entries * entries) + 1).Select(squares => placed[entries, squares])];
    }
}

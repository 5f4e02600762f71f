using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Cli;

/// <summary>The distances between all pairs of a few rows, measured directly in float64.</summary>
internal sealed class DistanceTable
{
    // The check's own rule for pairs that rounding hides.
    private const int RoundingsUnresolved = 128;

    private readonly double[][] _distances;
    private readonly double[] _lengths;
    private readonly double _roundoff;

    private DistanceTable(double[][] distances, double[] lengths, double roundoff) =>
        (_distances, _lengths, _roundoff) = (distances, lengths, roundoff);

    public required double[] TypicalLengths { get; init; }

    public int Rows => _lengths.Length;

    public static DistanceTable Of<T>(RowMatrix<T> matrix, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var sparse = matrix as SparseMatrix<T>;
        int[] all = [.. Enumerable.Range(0, matrix.Rows)];
        int[][]? columns = sparse is null ? null : Array.ConvertAll(all, row => sparse.RowIndices(row).ToArray());
        double[][] values = Array.ConvertAll(all, row =>
            Array.ConvertAll(
                (sparse is null ? matrix.ToDense().Row(row) : sparse.RowValues(row)).ToArray(),
                double.CreateTruncating
            )
        );
        double unit = Normalize(values);
        double[][] distances = Array.ConvertAll(all, _ => new double[all.Length]);
        Parallel.For(
            0,
            all.Length,
            new() { MaxDegreeOfParallelism = run.Threads, CancellationToken = run.Cancellation },
            i =>
            {
                for (int j = 0; j < i; j++)
                {
                    distances[i][j] = distances[j][i] =
                        unit
                        * Math.Sqrt(
                            columns is null
                                ? Squared(values[i], values[j])
                                : Squared(columns[i], values[i], columns[j], values[j])
                        );
                }
            }
        );
        double[] origin = new double[values.Max(row => row.Length)];
        return new(
            distances,
            Array.ConvertAll(values, row => unit * Math.Sqrt(Squared(row, origin))),
            Math.ScaleB(1, typeof(T) == typeof(float) ? -24 : -53)
        )
        {
            TypicalLengths = Array.ConvertAll(values, row => unit * TypicalLength(row)),
        };
    }

    /// <summary>The pairs that have a ratio, which leaves out identical and unresolved ones as the check does. Rows are numbered within the table.</summary>
    public IEnumerable<PairRatio> RatiosIn(DistanceTable projected)
    {
        double resolution = RoundingsUnresolved * Math.Max(_roundoff, projected._roundoff);
        for (int first = 0; first < Rows; first++)
        {
            for (int second = first + 1; second < Rows; second++)
            {
                double before = _distances[first][second],
                    after = projected._distances[first][second],
                    floor = 2 * resolution * Math.Max(_lengths[first], _lengths[second]);
                bool agree =
                    before < RoundingsUnresolved * _roundoff * Math.Min(TypicalLengths[first], TypicalLengths[second]);
                if (before > 0 && !(agree && after <= floor))
                {
                    yield return new(first, second, Math.Min(after / before * (after / before), double.MaxValue));
                }
            }
        }
    }

    /// <summary>
    /// The share of each row's <paramref name="count"/> nearest in <paramref name="projected"/> that are as near here as its
    /// own last neighbour, so that ties count as found. It is null if there are no more rows than that to choose from.
    /// </summary>
    public double? RecallIn(DistanceTable projected, int count) =>
        Rows <= count + 1
            ? null
            : Enumerable
                .Range(0, Rows)
                .Average(row =>
                {
                    double reach = _distances[row][Nearest(row, count)[^1]];
                    return (double)projected.Nearest(row, count).Count(found => _distances[row][found] <= reach)
                        / count;
                });

    private List<int> Nearest(int row, int count)
    {
        double[] distances = _distances[row];
        List<int> nearest = new(count + 1);
        for (int other = 0; other < Rows; other++)
        {
            int place = nearest.Count;
            while (place > 0 && distances[other] < distances[nearest[place - 1]])
            {
                place--;
            }

            if (other != row && place < count)
            {
                nearest.Insert(place, other);
                nearest.RemoveRange(Math.Min(count, nearest.Count), Math.Max(0, nearest.Count - count));
            }
        }

        return nearest;
    }

    private static double TypicalLength(double[] row)
    {
        double[] sizes = [.. row.Select(Math.Abs).Where(size => size > 0).Order()];
        return sizes is [] ? 0 : sizes[(sizes.Length - 1) / 2] * Math.Sqrt(sizes.Length);
    }

    /// <summary>Divides by a power of two, which it returns, so that squares neither overflow nor vanish.</summary>
    private static double Normalize(double[][] rows)
    {
        double largest = rows.Max(row => row.Length == 0 ? 0 : Math.Max(row.Max(), -row.Min()));
        double unit = largest == 0 ? 1 : Math.ScaleB(1, Math.ILogB(largest));
        foreach (double[] row in rows)
        {
            for (int i = 0; i < row.Length; i++)
            {
                row[i] /= unit;
            }
        }

        return unit;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Squared(double[] x, double[] y)
    {
        var sums = Vector<double>.Zero;
        int i = 0;
        for (; i <= x.Length - Vector<double>.Count; i += Vector<double>.Count)
        {
            var step = new Vector<double>(x, i) - new Vector<double>(y, i);
            sums += step * step;
        }

        double sum = Vector.Sum(sums);
        for (; i < x.Length; i++)
        {
            sum += (x[i] - y[i]) * (x[i] - y[i]);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Squared(int[] xColumns, double[] x, int[] yColumns, double[] y)
    {
        double sum = 0;
        for (int i = 0, j = 0; i < x.Length || j < y.Length; )
        {
            int order =
                i == x.Length ? 1
                : j == y.Length ? -1
                : xColumns[i].CompareTo(yColumns[j]);
            double step = (order <= 0 ? x[i++] : 0) - (order >= 0 ? y[j++] : 0);
            sum += step * step;
        }

        return sum;
    }
}

/// <summary>Two rows of a sample, and their squared distance after projecting over that before.</summary>
internal readonly record struct PairRatio(int First, int Second, double Ratio)
{
    public double Distortion => Math.Abs(Ratio - 1);
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The loops of k-means++, each over one number for every sampled row.</summary>
internal static class SeedCosts
{
    /// <summary>Turns a candidate's inner products with the rows into its squared distances from them.</summary>
    [MethodImpl(Compile.Hot)]
    public static void ProductsToSquaredDistances<T>(Span<T> products, T candidateSquare, T[] rowSquares)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int i = 0;
        for (; i + Vector<T>.Count <= products.Length; i += Vector<T>.Count)
        {
            var product = new Vector<T>(products[i..]);
            var squares = new Vector<T>(rowSquares, i) + new Vector<T>(candidateSquare);
            Vector.MaxNative(squares - (product + product), default).CopyTo(products[i..]);
        }

        for (; i < products.Length; i++)
        {
            products[i] = T.Max(T.Zero, rowSquares[i] + candidateSquare - (products[i] + products[i]));
        }
    }

    /// <summary>
    /// Turns a candidate's squared distances into each row's weighted cost with that candidate added, and returns their
    /// sum.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static T WithCandidate<T>(Span<T> squares, T[] weights, T[] costs)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Vector<T> sums = default;
        int i = 0;
        for (; i + Vector<T>.Count <= squares.Length; i += Vector<T>.Count)
        {
            var cost = Vector.MinNative(
                new Vector<T>(squares[i..]) * new Vector<T>(weights, i),
                new Vector<T>(costs, i)
            );
            cost.CopyTo(squares[i..]);
            sums += cost;
        }

        T sum = Vector.Sum(sums);
        for (; i < squares.Length; i++)
        {
            squares[i] = T.Min(squares[i] * weights[i], costs[i]);
            sum += squares[i];
        }

        return sum;
    }

    /// <summary>The items at ascending fractions of the total chance.</summary>
    [MethodImpl(Compile.Hot)]
    public static int[] Draw<T>(T[] chances, double[] fractions)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double total = 0;
        foreach (T chance in chances)
        {
            total += double.CreateTruncating(chance);
        }

        int[] items = new int[fractions.Length];
        int item = 0;
        double reached = double.CreateTruncating(chances[0]);
        for (int i = 0; i < fractions.Length; i++)
        {
            while (reached <= fractions[i] * total && item < chances.Length - 1)
            {
                item++;
                reached += double.CreateTruncating(chances[item]);
            }

            items[i] = item;
        }

        return items;
    }
}

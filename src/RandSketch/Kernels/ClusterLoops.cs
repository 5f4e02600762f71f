using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The loops of Lloyd's two steps, on rows that are dense or sparse and centres in double.</summary>
internal static unsafe class ClusterLoops
{
    // Whole vectors of floats at any width.
    private const int Padding = 16;

    // A cluster's rows lie far apart, so each is fetched this many rows before it is summed.
    private const int MembersAhead = 2;

    // Below this share of the squared lengths, a sparse row's distance by subtraction has lost too many digits.
    private const double CanceledShare = 1e-4;

    /// <summary>Labels each row with the first c that has the least ⟨row, direction c⟩ + offset c.</summary>
    public static void LabelByLeastScore<T>(
        RowMatrix<T> rows,
        DenseMatrix<T> directions,
        T[] offsets,
        Memory<int> labels,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The padding has infinite offsets, so it is never the least.
        int padding = -offsets.Length & (Padding - 1);
        T[] padded = [.. offsets, .. Enumerable.Repeat(T.PositiveInfinity, padding)];
        using var factor = new PackedFactor<T>(directions, run, transpose: true);
        ParallelLoop.ForRanges(rows.Rows, Gemm.BlockRows, run, (first, count) =>
        {
            using var memory = new Scratch<T>((long)count * padded.Length);
            memory.Span.Clear();
            var scores = memory.AsMatrix(count, padded.Length);
            BlockProducts.Multiply(
                rows.Slice(first, count),
                factor.Packed,
                scores.Window(0, 0, count, offsets.Length),
                RunOptions.OneThread
            );
            var loop = new LeastScores<T>(scores, padded, labels.Span.Slice(first, count));
            Simd.Run<T, LeastScores<T>>(ref loop);
        });
    }

    /// <summary>Copies the chosen rows, each less the origin and then times the factor.</summary>
    [MethodImpl(Compile.Hot)]
    public static void GatherShifted<T>(
        DenseMatrix<T> rows,
        int[] chosen,
        ReadOnlySpan<double> origin,
        double factor,
        DenseMatrix<float> target
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var from = rows.Pin();
        using var to = target.Pin();
        int prefetchedBytes = Math.Min(rows.Columns * sizeof(T), RowVectors.MostPrefetchedBytes);
        fixed (double* shift = origin)
        {
            for (int i = 0; i < chosen.Length; i++)
            {
                Simd.PrefetchRange(from.Raw[chosen[Math.Min(i + MembersAhead, chosen.Length - 1)]], prefetchedBytes);
                Vectors.Convert(from.Raw[chosen[i]], shift, factor, to.Raw[i], rows.Columns);
            }
        }
    }

    /// <summary>
    /// The mean of some rows, less a centre. Each value counts from the centre, so an offset loses no digits.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public static void MeanStep<T>(
        RowMatrix<T> rows,
        ReadOnlySpan<int> members,
        ReadOnlySpan<double> center,
        Span<double> step
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        step.Clear();
        if (rows is SparseMatrix<T> sparse)
        {
            AddSparseSteps(sparse, members, center, step);
        }
        else
        {
            using var dense = rows.ToDense().Pin();
            fixed (double* from = center)
            fixed (double* sums = step)
            {
                for (int i = 0; i < members.Length; i++)
                {
                    Simd.PrefetchRange(
                        dense.Raw[members[Math.Min(i + MembersAhead, members.Length - 1)]],
                        Math.Min(rows.Columns * sizeof(T), RowVectors.MostPrefetchedBytes)
                    );
                    Vectors.AddWidened(dense.Raw[members[i]], from, sums, rows.Columns);
                }
            }
        }

        step.Scale(1.0 / members.Length);
    }

    /// <summary>
    /// A row's distance from a centre, whose length only sparse rows need. <paramref name="scratch"/> is as wide as a
    /// dense row.
    /// </summary>
    public static double DistanceTo<T>(
        RowMatrix<T> rows,
        int row,
        ReadOnlySpan<double> center,
        double centerLength,
        Span<double> scratch
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows is SparseMatrix<T> sparse)
        {
            return SparseDistance(sparse.RowIndices(row), sparse.RowValues(row), center, centerLength);
        }

        fixed (T* values = rows.StoredValues(row))
        fixed (double* from = center)
        fixed (double* difference = scratch[..rows.Columns])
        {
            Vectors.Convert(values, from, 1, difference, rows.Columns);
        }

        return Distances.Length<double>(scratch);
    }

    private static void AddSparseSteps<T>(
        SparseMatrix<T> rows,
        ReadOnlySpan<int> members,
        ReadOnlySpan<double> center,
        Span<double> sums
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var memory = new Scratch<int>(rows.Columns);
        var absent = memory.Span;
        absent.Fill(members.Length);
        foreach (int member in members)
        {
            var indices = rows.RowIndices(member);
            var values = rows.RowValues(member);
            for (int i = 0; i < indices.Length; i++)
            {
                sums[indices[i]] += double.CreateTruncating(values[i]) - center[indices[i]];
                absent[indices[i]]--;
            }
        }

        for (int column = 0; column < sums.Length; column++)
        {
            sums[column] -= absent[column] * center[column];
        }
    }

    private static double SparseDistance<T>(
        ReadOnlySpan<int> indices,
        ReadOnlySpan<T> values,
        ReadOnlySpan<double> center,
        double centerLength
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double scale = DenseAlgebra.UnitScale(Math.Max(centerLength, Distances.Length(values)));
        double stored = 0;
        double elsewhere = Math.Pow(centerLength * scale, 2);
        for (int i = 0; i < indices.Length; i++)
        {
            double entry = center[indices[i]] * scale;
            double difference = (double.CreateTruncating(values[i]) * scale) - entry;
            stored += difference * difference;
            elsewhere -= entry * entry;
        }

        if (elsewhere + stored < CanceledShare)
        {
            // The gaps between the row's entries are summed directly.
            elsewhere = 0;
            for (int i = 0; i <= indices.Length; i++)
            {
                int start = i == 0 ? 0 : indices[i - 1] + 1;
                int end = i < indices.Length ? indices[i] : center.Length;
                elsewhere += Math.Pow(Distances.Length(center[start..end]) * scale, 2);
            }
        }

        return Math.Sqrt(stored + Math.Max(0, elsewhere)) / scale;
    }

    /// <summary>Finds the first least of scores + offsets in each row. Both are padded to whole vectors.</summary>
    private readonly ref struct LeastScores<T>(RawMatrix<T> scores, T[] offsets, Span<int> labels) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly Span<int> _labels = labels;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            fixed (T* added = offsets)
            {
                for (int row = 0; row < scores.Rows; row++)
                {
                    T* score = scores[row];
                    TV least = TS.Create(T.PositiveInfinity);
                    for (int c = 0; c < scores.Columns; c += TS.Count)
                    {
                        TV sum = TS.Add(TS.Load(score + c), TS.Load(added + c));
                        TS.Store(score + c, sum);
                        least = TS.Min(least, sum);
                    }

                    // Swapping ever larger groups of bytes brings the least into every lane.
                    if (sizeof(T) == 4)
                    {
                        least = TS.Min(least, TS.Swap(least, 4));
                    }

                    least = TS.Min(least, TS.Swap(least, 8));
                    if (sizeof(TV) > 16)
                    {
                        least = TS.Min(least, TS.Swap(least, 16));
                    }

                    if (sizeof(TV) > 32)
                    {
                        least = TS.Min(least, TS.Swap(least, 32));
                    }

                    // The search runs backwards, so that the first match is the one that is kept.
                    int label = 0;
                    for (int c = scores.Columns - TS.Count; c >= 0; c -= TS.Count)
                    {
                        int lane = BitOperations.TrailingZeroCount(~TS.TopBits(TS.LessThan(least, TS.Load(score + c))));
                        label = lane < TS.Count ? c + lane : label;
                    }

                    _labels[row] = label;
                }
            }
        }
    }
}

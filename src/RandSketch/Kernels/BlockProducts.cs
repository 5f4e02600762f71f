using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Products of a block of rows, dense or sparse, with a thin dense matrix. Threads split the output.</summary>
internal static unsafe class BlockProducts
{
    // Sparse rows are little work each, so a thread takes many at a time.
    private const int SparseRowsPerPiece = 1024;

    /// <summary>target = A·X.</summary>
    public static void Multiply<T>(RowMatrix<T> a, PackedMatrix<T> x, RawMatrix<T> target, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (a is SparseMatrix<T> sparse)
        {
            ParallelLoop.ForRanges(a.Rows, SparseRowsPerPiece, run, (first, rows) =>
                SparseProduct.Multiply(sparse.Slice(first, rows), x, target.Slice(first, rows))
            );
            return;
        }

        using var dense = a.ToDense().Pin();
        Gemm.Multiply(dense.Raw, x, target, Accumulate.Overwrite, run);
    }

    /// <summary>target += Aᵀ·Y.</summary>
    public static void AddTransposed<T>(RowMatrix<T> a, RawMatrix<T> y, RawMatrix<T> target, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (a is SparseMatrix<T> sparse)
        {
            // Threads take whole cache lines of the target's columns.
            int line = Simd.CacheLine / sizeof(T);
            int lines = (y.Columns + line - 1) / line;
            int columnsPerThread = Math.Max(1, (lines + run.Threads - 1) / run.Threads) * line;
            ParallelLoop.ForRanges(y.Columns, columnsPerThread, run, (first, columns) =>
            {
                var ownY = y.Window(0, first, y.Rows, columns);
                var ownTarget = target.Window(0, first, target.Rows, columns);
                var loop = new ScatterRows<T>(sparse, ownY, ownTarget);
                Simd.Run<T, ScatterRows<T>>(ref loop);
            });
            return;
        }

        using var dense = a.ToDense().Pin();
        Gemm.Multiply(Operand<T>.TransposeOf(dense.Raw), y, target, Accumulate.Add, run);
    }

    private readonly struct ScatterRows<T>(SparseMatrix<T> a, RawMatrix<T> y, RawMatrix<T> target) : ISimdLoop<T>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Rows of Y and of the target are fetched this far ahead, since the processor cannot foresee the scatter.
        private const int RowsAhead = 4;
        private const int EntriesAhead = 12;

        // Only the start of a row is fetched. The processor follows the rest by itself.
        private const int MostPrefetchedBytes = 256;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            var sums = target;
            int columns = y.Columns;
            using var rows = a.Pin();
            long last = rows.Starts[y.Rows] - 1;
            for (int row = 0; row < y.Rows; row++)
            {
                Simd.PrefetchRange(y[row + RowsAhead], Math.Min(columns * sizeof(T), MostPrefetchedBytes));
                T* from = y[row];
                for (long entry = rows.Starts[row], end = rows.Starts[row + 1]; entry < end; entry++)
                {
                    Simd.PrefetchRange(
                        sums[rows.Indices[Math.Min(entry + EntriesAhead, last)]],
                        Math.Min(columns * sizeof(T), MostPrefetchedBytes)
                    );
                    T value = rows.Values[entry];
                    T* to = sums[rows.Indices[entry]];
                    TV factor = TS.Create(value);
                    int i = 0;
                    for (; i + TS.Count <= columns; i += TS.Count)
                    {
                        TS.Store(to + i, TS.MultiplyAdd(TS.Load(from + i), factor, TS.Load(to + i)));
                    }

                    for (; i < columns; i++)
                    {
                        to[i] = T.MultiplyAddEstimate(from[i], value, to[i]);
                    }
                }
            }
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The sparse map of Kane and Nelson. With one nonzero a column it is CountSketch. A column is drawn when an entry
/// needs it, so nothing as wide as the input is stored.
/// </summary>
/// <remarks>
/// Each output is (plus sum − minus sum)/√s. Two sums keep the sign out of the inner loop. Both are kept in double and
/// added in column order, so the bits are the same on every CPU.
/// </remarks>
internal sealed unsafe class SparseMap<T>(MapStage stage) : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Adding one value into a sum, or writing one output, in the units of Cost.
    private const double StepCost = 32;

    private readonly SparsePattern _pattern = new(stage);
    private readonly double _scale = Math.Sqrt(1.0 / stage.Nonzeros);

    /// <summary>Each call rents and clears its sums once, and these rows share that cost.</summary>
    public override int EfficientRows => 32;

    public override double Cost(double entries) => StepCost * ((entries * _pattern.Nonzeros) + Outputs);

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var sums = new Sums(this);
        for (int row = 0; row < input.Rows; row++)
        {
            sums.AddDenseRow(input.Row(row));
            sums.Flush(output[row]);
        }
    }

    public override void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        using var sums = new Sums(this);
        using var rows = input.Pin();
        sums.MapRows(rows, output.Slice(0, input.Rows));
    }

    [MethodImpl(Compile.Hot)]
    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var table = new Scratch<ulong>(_pattern.TableLength);
        for (long first = 0; first < Inputs; first += SparsePattern.Batch)
        {
            _pattern.DrawConsecutive(first, table.Start);
            for (int row = 0; row < input.Rows; row++)
            {
                for (int i = 0; i < SparsePattern.Batch && first + i < Inputs; i++)
                {
                    double sum = 0;
                    uint* slot = SparsePattern.SlotsOf(table.Start, i);
                    for (int block = 0; block < _pattern.Nonzeros; block++, slot += SparsePattern.SlotStride)
                    {
                        uint slotRow = *slot >> 1;
                        int sign = 1 - (2 * (int)(*slot & 1));
                        sum += double.CreateTruncating(input[row][slotRow]) * sign;
                    }

                    output[row][first + i] = T.CreateTruncating(sum * _scale);
                }
            }
        }
    }

    /// <summary>
    /// One running sum for each slot of the <see cref="SparsePattern"/>: a plus and a minus sum for each output.
    /// </summary>
    private readonly struct Sums : IDisposable
    {
        private readonly SparseMap<T> _map;
        private readonly Scratch<double> _sums;
        private readonly Scratch<ulong> _table;

        public Sums(SparseMap<T> map)
        {
            _map = map;
            _sums = new Scratch<double>(2L * map.Outputs);
            _table = new Scratch<ulong>(map._pattern.TableLength);
            _sums.Span.Clear();
        }

        [MethodImpl(Compile.Hot)]
        public void AddDenseRow(ReadOnlySpan<T> values)
        {
            ulong* columns = stackalloc ulong[SparsePattern.Batch];
            double* pending = stackalloc double[SparsePattern.Batch];
            for (int next = 0; next < values.Length; )
            {
                // Gather a batch of nonzero entries. A zero is written too, but the next entry overwrites it.
                int count = 0;
                for (; count < SparsePattern.Batch && next < values.Length; next++)
                {
                    columns[count] = (ulong)next;
                    pending[count] = double.CreateTruncating(values[next]);
                    count += values[next] == T.Zero ? 0 : 1;
                }

                _map._pattern.Draw(columns, _table.Start);
                Scatter(_table.Start, pending, count, _map._pattern.Nonzeros, _sums.Start);
            }
        }

        /// <summary>
        /// Sums and writes every row. A batch runs on from one row into the next, so no lane of a draw is wasted, and
        /// the next batch's columns are stored well before they are loaded.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        public void MapRows(in PinnedSparse<T> rows, RawMatrix<T> output)
        {
            ulong* columns = stackalloc ulong[SparsePattern.Batch];
            double* pending = stackalloc double[SparsePattern.Batch];
            long end = rows.Starts[output.Rows];
            long batchStart = rows.Starts[0] - SparsePattern.Batch;
            Widen(rows.Indices, rows.Starts[0], end, columns);
            for (int row = 0; row < output.Rows; row++)
            {
                for (long entry = rows.Starts[row], rowEnd = rows.Starts[row + 1]; entry < rowEnd; )
                {
                    if (entry == batchStart + SparsePattern.Batch)
                    {
                        batchStart = entry;
                        _map._pattern.Draw(columns, _table.Start);
                        Widen(rows.Indices, entry + SparsePattern.Batch, end, columns);
                    }

                    int count = (int)(Math.Min(rowEnd, batchStart + SparsePattern.Batch) - entry);
                    for (int i = 0; i < count; i++)
                    {
                        pending[i] = double.CreateTruncating(rows.Values[entry + i]);
                    }

                    Scatter(_table.Start + (entry - batchStart), pending, count, _map._pattern.Nonzeros, _sums.Start);
                    entry += count;
                }

                Flush(output[row]);
            }
        }

        /// <summary>Writes the output row, and clears the sums for the next.</summary>
        public void Flush(T* output)
        {
            var loop = new FlushLoop(_sums.Start, _map._scale, output, _map.Outputs);
            Simd.Run<double, FlushLoop>(ref loop);
        }

        public void Dispose()
        {
            _sums.Dispose();
            _table.Dispose();
        }

        [MethodImpl(Compile.Inline)]
        private static void Widen(int* indices, long first, long end, ulong* columns)
        {
            long count = Math.Min(SparsePattern.Batch, end - first);
            for (long i = 0; i < count; i++)
            {
                columns[i] = (ulong)indices[first + i];
            }
        }

        [MethodImpl(Compile.Hot)]
        private static void Scatter(ulong* table, double* values, int count, int nonzeros, double* sums)
        {
            int stride = SparsePattern.SlotStride;
            for (int i = 0; i < count; i++)
            {
                double value = values[i];
                uint* slot = SparsePattern.SlotsOf(table, i);
                uint* end = slot + ((nint)nonzeros * stride);
                for (; slot + (3 * stride) < end; slot += 4 * stride)
                {
                    sums[slot[0]] += value;
                    sums[slot[stride]] += value;
                    sums[slot[2 * stride]] += value;
                    sums[slot[3 * stride]] += value;
                }

                for (; slot < end; slot += stride)
                {
                    sums[*slot] += value;
                }
            }
        }
    }

    private readonly struct FlushLoop(double* slotSums, double scale, T* output, int length) : ISimdLoop<double>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            double* sums = slotSums;
            T* target = output;
            T* end = output + length;
            TV scales = TS.Create(scale);
            for (; target + TS.Count <= end; target += TS.Count, sums += 2 * TS.Count)
            {
                TV low = TS.Load(sums);
                TV high = TS.Load(sums + TS.Count);
                TV plusSums = TS.Evens64(low, high);
                TV minusSums = TS.Odds64(low, high);
                TS.StoreNarrowed(target, TS.Multiply(TS.Subtract(plusSums, minusSums), scales));
                TS.Store(sums, default);
                TS.Store(sums + TS.Count, default);
            }

            for (; target < end; target++, sums += 2)
            {
                *target = T.CreateTruncating((sums[0] - sums[1]) * scale);
                sums[0] = 0;
                sums[1] = 0;
            }
        }
    }
}

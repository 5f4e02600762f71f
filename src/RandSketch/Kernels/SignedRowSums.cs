using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Adds rows of A, each with a sign, into the rows of a target. An entry is 2·row for plus and 2·row + 1 for
/// minus; target row t takes the entries from starts[t] to just before starts[t + 1], in order.
/// </summary>
internal readonly unsafe struct SignedRowSums<T>(int* starts, uint* entries)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>How many entries past the last may be read, to fetch ahead.</summary>
    public const int Lookahead = 24;

    // A loop that takes one dense row at a time fetches the row of the entry this far ahead.
    private const int EntriesAhead = 4;

    // A sparse row is quickly added, and its start must arrive first, so it is fetched from further ahead.
    private const int SparseEntriesAhead = Lookahead / 2;

    private const int TargetBytesPerEntry = 4 * Simd.CacheLine;

    public SignedRowSums<T> From(int targetRow) => new(starts + targetRow, entries);

    public void AddDense(RawMatrix<T> source, RawMatrix<T> target)
    {
        var loop = new DenseLoop(starts, entries, source, target);
        Simd.Run<T, DenseLoop>(ref loop);
    }

    [MethodImpl(Compile.Hot)]
    public void AddSparse(in PinnedSparse<T> source, RawMatrix<T> target)
    {
        long* rowStarts = source.Starts;
        int* indices = source.Indices;
        T* values = source.Values;
        T* signs = SignTables.PlusMinus<T>();
        for (int t = 0; t < target.Rows; t++)
        {
            T* sums = target[t];

            // Entries land all over a target row, which the CPU cannot foresee. So each one fetches part of the next.
            byte* next = (byte*)(sums + target.Stride);
            byte* nextEnd = next + ((long)target.Columns * sizeof(T));
            for (uint* entry = entries + starts[t], end = entries + starts[t + 1]; entry < end; entry++)
            {
                if (next < nextEnd)
                {
                    Simd.PrefetchRange(next, TargetBytesPerEntry);
                    next += TargetBytesPerEntry;
                }

                Simd.PrefetchNear(rowStarts + (entry[Lookahead] >> 1));
                long soon = rowStarts[entry[SparseEntriesAhead] >> 1];
                Simd.PrefetchNear(indices + soon);
                Simd.PrefetchNear(indices + soon + (Simd.CacheLine / sizeof(T)));
                Simd.PrefetchNear(values + soon);
                Simd.PrefetchNear(values + soon + (Simd.CacheLine / sizeof(T)));
                T sign = signs[*entry & 1];
                for (long at = rowStarts[*entry >> 1], stop = rowStarts[(*entry >> 1) + 1]; at < stop; at++)
                {
                    sums[indices[at]] += sign * values[at];
                }
            }
        }
    }

    private readonly struct DenseLoop(int* starts, uint* entries, RawMatrix<T> source, RawMatrix<T> target)
        : ISimdLoop<T>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            T* signs = SignTables.PlusMinus<T>();
            for (int t = 0; t < target.Rows; t++)
            {
                uint* entry = entries + starts[t];
                uint* end = entries + starts[t + 1];
                for (; entry + 4 <= end; entry += 4)
                {
                    AddFour<TV, TS>(entry, signs, source, target[t]);
                }

                for (; entry < end; entry++)
                {
                    Simd.PrefetchRange(
                        source[(int)(entry[EntriesAhead] >> 1)],
                        Math.Min(source.Columns * sizeof(T), RowVectors.MostPrefetchedBytes)
                    );
                    Vectors.AddScaled(signs[*entry & 1], source[(int)(*entry >> 1)], target[t], source.Columns);
                }
            }
        }

        /// <summary>
        /// Rows lie far apart, and memory delivers several at once much sooner than one after another.
        /// </summary>
        [MethodImpl(Compile.Hot)]
        private static void AddFour<TV, TS>(uint* entry, T* signs, in RawMatrix<T> source, T* sums)
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            // Rows a to d are added, while rows e to h are fetched for the next call.
            T* a = source[(int)(entry[0] >> 1)];
            T* b = source[(int)(entry[1] >> 1)];
            T* c = source[(int)(entry[2] >> 1)];
            T* d = source[(int)(entry[3] >> 1)];
            T* e = source[(int)(entry[4] >> 1)];
            T* f = source[(int)(entry[5] >> 1)];
            T* g = source[(int)(entry[6] >> 1)];
            T* h = source[(int)(entry[7] >> 1)];
            T sa = signs[entry[0] & 1];
            T sb = signs[entry[1] & 1];
            T sc = signs[entry[2] & 1];
            T sd = signs[entry[3] & 1];
            TV va = TS.Create(sa);
            TV vb = TS.Create(sb);
            TV vc = TS.Create(sc);
            TV vd = TS.Create(sd);
            nint i = 0;
            nint columns = source.Columns;
            for (; i + TS.Count <= columns; i += TS.Count)
            {
                Simd.PrefetchFar(e + i);
                Simd.PrefetchFar(f + i);
                Simd.PrefetchFar(g + i);
                Simd.PrefetchFar(h + i);
                TV sum = TS.MultiplyAdd(TS.Load(b + i), vb, TS.MultiplyAdd(TS.Load(a + i), va, TS.Load(sums + i)));
                TS.Store(sums + i, TS.MultiplyAdd(TS.Load(d + i), vd, TS.MultiplyAdd(TS.Load(c + i), vc, sum)));
            }

            for (; i < columns; i++)
            {
                sums[i] = sums[i] + (sa * a[i]) + (sb * b[i]) + (sc * c[i]) + (sd * d[i]);
            }
        }
    }
}

using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// For one chunk of rows and one vector v: t = A·v + offset − b, then sums += Aᵀt. Both products use a few rows
/// while they are in cache, so A is read from memory once.
/// </summary>
internal unsafe struct NormalProduct : ISimdLoop<double>
{
    /// <summary>v.</summary>
    public double* Vector;

    public double Offset;

    /// <summary>b, or null for none.</summary>
    public double* Targets;

    public double* Sums;

    /// <summary>Σt.</summary>
    public double Total;

    /// <summary>Σt².</summary>
    public double Squares;

    private RawMatrix<double> _rows;

    public void Add(RawMatrix<double> rows)
    {
        _rows = rows;
        Simd.Run<double, NormalProduct>(ref this);
    }

    [MethodImpl(Compile.Hot)]
    public void Add(in PinnedSparse<double> rows, int first, int count)
    {
        double* v = Vector,
            sums = Sums,
            values = rows.Values;
        int* indices = rows.Indices;
        double total = 0,
            squares = 0;
        for (int row = 0; row < count; row++)
        {
            long start = rows.Starts[first + row],
                end = rows.Starts[first + row + 1];
            double t = 0;
            for (long at = start; at < end; at++)
            {
                t = double.MultiplyAddEstimate(values[at], v[indices[at]], t);
            }

            t = t + Offset - (Targets == null ? 0 : Targets[row]);
            for (long at = start; at < end; at++)
            {
                sums[indices[at]] += t * values[at];
            }

            (total, squares) = (total + t, squares + (t * t));
        }

        (Total, Squares) = (Total + total, Squares + squares);
    }

    [MethodImpl(Compile.Hot)]
    public void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, double>
    {
        var rows = _rows;
        double* v = Vector,
            sums = Sums;
        nint columns = rows.Columns,
            whole = columns - (columns % TS.Count),
            ahead = (nint)(4 * rows.Stride);
        for (int row = 0; row < rows.Rows; row += 4)
        {
            // A short group repeats the last row, with no weight.
            int last = rows.Rows - 1;
            double* a = rows[row],
                b = rows[Math.Min(row + 1, last)],
                c = rows[Math.Min(row + 2, last)],
                d = rows[Math.Min(row + 3, last)];
            TV va = default,
                vb = default,
                vc = default,
                vd = default;
            for (nint i = 0; i < whole; i += TS.Count)
            {
                TV x = TS.Load(v + i);
                Simd.PrefetchFar(a + ahead + (2 * i));
                Simd.PrefetchFar(a + ahead + (2 * i) + TS.Count);
                (va, vb) = (TS.MultiplyAdd(TS.Load(a + i), x, va), TS.MultiplyAdd(TS.Load(b + i), x, vb));
                (vc, vd) = (TS.MultiplyAdd(TS.Load(c + i), x, vc), TS.MultiplyAdd(TS.Load(d + i), x, vd));
            }

            double ta = TS.Sum(va),
                tb = TS.Sum(vb),
                tc = TS.Sum(vc),
                td = TS.Sum(vd);
            for (nint i = whole; i < columns; i++)
            {
                (ta, tb, tc, td) = (ta + (a[i] * v[i]), tb + (b[i] * v[i]), tc + (c[i] * v[i]), td + (d[i] * v[i]));
            }

            (ta, tb, tc, td) = (
                Finish(ta, row, last),
                Finish(tb, row + 1, last),
                Finish(tc, row + 2, last),
                Finish(td, row + 3, last)
            );
            (va, vb, vc, vd) = (TS.Create(ta), TS.Create(tb), TS.Create(tc), TS.Create(td));
            for (nint i = 0; i < whole; i += TS.Count)
            {
                Simd.PrefetchFar(c + ahead + (2 * i));
                Simd.PrefetchFar(c + ahead + (2 * i) + TS.Count);
                TV sum = TS.MultiplyAdd(TS.Load(b + i), vb, TS.Multiply(TS.Load(a + i), va));
                sum = TS.MultiplyAdd(TS.Load(d + i), vd, TS.MultiplyAdd(TS.Load(c + i), vc, sum));
                TS.Store(sums + i, TS.Add(TS.Load(sums + i), sum));
            }

            for (nint i = whole; i < columns; i++)
            {
                sums[i] += (a[i] * ta) + (b[i] * tb) + (c[i] * tc) + (d[i] * td);
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private double Finish(double product, int row, int last)
    {
        double t = row > last ? 0 : product + Offset - (Targets == null ? 0 : Targets[row]);
        (Total, Squares) = (Total + t, Squares + (t * t));
        return t;
    }
}

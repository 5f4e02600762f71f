using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// For one chunk of rows and one vector v: t = A·v + offset·c − b, then sums += Aᵀt. Both products use a few rows
/// while they are in cache, so A is read from memory once.
/// </summary>
internal unsafe struct NormalProduct : ISimdLoop<double>
{
    // Dense rows are taken this many at a time, so that each load of v and of the sums serves them all.
    private const int GroupRows = 4;

    /// <summary>v.</summary>
    public double* Vector;

    public double Offset;

    /// <summary>b, or null for none.</summary>
    public double* Targets;

    /// <summary>c, the intercept's column, or null for ones.</summary>
    public double* Constants;

    public double* Sums;

    /// <summary>Σc·t.</summary>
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
        double* v = Vector;
        double* sums = Sums;
        double* values = rows.Values;
        int* indices = rows.Indices;
        long* starts = rows.Starts + first;
        double* targets = Targets;
        double* constants = Constants;
        double offset = Offset;
        double total = 0;
        double squares = 0;
        for (int row = 0; row < count; row++)
        {
            long start = starts[row];
            long end = starts[row + 1];

            // Two entries a step, with a sum each, halve the chain of additions that the second loop waits for.
            double even = 0;
            double odd = 0;
            long at = start;
            for (; at + 1 < end; at += 2)
            {
                even = double.MultiplyAddEstimate(values[at], v[indices[at]], even);
                odd = double.MultiplyAddEstimate(values[at + 1], v[indices[at + 1]], odd);
            }

            if (at < end)
            {
                even = double.MultiplyAddEstimate(values[at], v[indices[at]], even);
            }

            double constant = constants == null ? 1 : constants[row];
            double t = even + odd + (offset * constant) - (targets == null ? 0 : targets[row]);
            for (at = start; at + 1 < end; at += 2)
            {
                sums[indices[at]] += t * values[at];
                sums[indices[at + 1]] += t * values[at + 1];
            }

            if (at < end)
            {
                sums[indices[at]] += t * values[at];
            }

            total += constant * t;
            squares += t * t;
        }

        Total += total;
        Squares += squares;
    }

    [MethodImpl(Compile.Hot)]
    public void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, double>
    {
        var rows = _rows;
        double* v = Vector;
        double* sums = Sums;
        nint columns = rows.Columns;
        nint whole = columns - (columns % TS.Count);
        nint ahead = (nint)(GroupRows * rows.Stride);
        for (int row = 0; row < rows.Rows; row += GroupRows)
        {
            // A short group repeats the last row, with no weight.
            int last = rows.Rows - 1;
            double* a = rows[row];
            double* b = rows[Math.Min(row + 1, last)];
            double* c = rows[Math.Min(row + 2, last)];
            double* d = rows[Math.Min(row + 3, last)];
            TV va = default;
            TV vb = default;
            TV vc = default;
            TV vd = default;
            for (nint i = 0; i < whole; i += TS.Count)
            {
                TV x = TS.Load(v + i);
                Simd.PrefetchFar(a + ahead + (2 * i));
                Simd.PrefetchFar(a + ahead + (2 * i) + TS.Count);
                va = TS.MultiplyAdd(TS.Load(a + i), x, va);
                vb = TS.MultiplyAdd(TS.Load(b + i), x, vb);
                vc = TS.MultiplyAdd(TS.Load(c + i), x, vc);
                vd = TS.MultiplyAdd(TS.Load(d + i), x, vd);
            }

            double ta = TS.Sum(va);
            double tb = TS.Sum(vb);
            double tc = TS.Sum(vc);
            double td = TS.Sum(vd);
            for (nint i = whole; i < columns; i++)
            {
                ta += a[i] * v[i];
                tb += b[i] * v[i];
                tc += c[i] * v[i];
                td += d[i] * v[i];
            }

            ta = Finish(ta, row, last);
            tb = Finish(tb, row + 1, last);
            tc = Finish(tc, row + 2, last);
            td = Finish(td, row + 3, last);
            va = TS.Create(ta);
            vb = TS.Create(tb);
            vc = TS.Create(tc);
            vd = TS.Create(td);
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

    /// <summary>Turns a row's product with v into its t, and adds that to the totals.</summary>
    [MethodImpl(Compile.Inline)]
    private double Finish(double product, int row, int last)
    {
        if (row > last)
        {
            return 0;
        }

        double constant = Constants == null ? 1 : Constants[row];
        double t = product + (Offset * constant) - (Targets == null ? 0 : Targets[row]);
        Total += constant * t;
        Squares += t * t;
        return t;
    }
}

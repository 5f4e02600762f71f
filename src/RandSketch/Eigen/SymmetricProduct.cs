using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A symmetric matrix times a vector, reading each entry of the upper triangle once.</summary>
internal sealed unsafe class SymmetricProduct(int largest, RunOptions run)
{
    // The rows are dealt to this many parts, each with sums of its own. It depends on the size alone.
    private const int Parts = 4;
    private const int SmallestSplit = 512;
    private const int GroupRows = 4;

    private readonly DenseMatrix<double> _sums = new(Parts, largest);

    /// <param name="operands">The vector in the first row, and the square matrix beneath it.</param>
    /// <param name="product">It is overwritten.</param>
    public void Multiply(DenseMatrix<double> operands, Span<double> product)
    {
        int size = operands.Columns;
        int parts = size < SmallestSplit ? 1 : Parts;
        using var source = operands.Pin();
        using var sums = _sums.Pin();
        ParallelLoop.For(parts, run, (part, _) =>
        {
            var loop = new Loop(source.Raw.Slice(1, size), source.Raw[0], sums.Raw[part], part, parts);
            Simd.Run<double, Loop>(ref loop);
        });
        product.Clear();
        for (int part = 0; part < parts; part++)
        {
            product.AddScaled(1, _sums.Row(part));
        }
    }

    private readonly struct Loop(RawMatrix<double> matrix, double* vector, double* sums, int part, int parts)
        : ISimdLoop<double>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            int size = matrix.Rows;
            double* x = vector;
            double* y = sums;
            new Span<double>(y, size).Clear();
            for (int row = part * GroupRows; row < size; row += parts * GroupRows)
            {
                // The entries near the diagonal go one by one, until whole vectors are left.
                int end = Math.Min(size, row + GroupRows);
                int start = end + ((size - end) % TS.Count);
                for (int i = row; i < end; i++)
                {
                    double* entries = matrix[i];
                    double sum = entries[i] * x[i];
                    for (int j = i + 1; j < start; j++)
                    {
                        sum += entries[j] * x[j];
                        y[j] += entries[j] * x[i];
                    }

                    y[i] += sum;
                }

                if (start < size)
                {
                    AddGroup<TV, TS>(row, start);
                }
            }
        }

        [MethodImpl(Compile.Inline)]
        private void AddGroup<TV, TS>(int row, nint start)
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            double* x = vector;
            double* y = sums;
            double* a = matrix[row];
            double* b = matrix[row + 1];
            double* c = matrix[row + 2];
            double* d = matrix[row + 3];
            TV xa = TS.Create(x[row]);
            TV xb = TS.Create(x[row + 1]);
            TV xc = TS.Create(x[row + 2]);
            TV xd = TS.Create(x[row + 3]);
            TV sa = default;
            TV sb = default;
            TV sc = default;
            TV sd = default;
            for (nint j = start, size = matrix.Rows; j < size; j += TS.Count)
            {
                TV along = TS.Load(x + j);
                TV sum = Step<TV, TS>(TS.Load(a + j), xa, along, TS.Load(y + j), ref sa);
                sum = Step<TV, TS>(TS.Load(b + j), xb, along, sum, ref sb);
                sum = Step<TV, TS>(TS.Load(c + j), xc, along, sum, ref sc);
                TS.Store(y + j, Step<TV, TS>(TS.Load(d + j), xd, along, sum, ref sd));
            }

            y[row] += TS.Sum(sa);
            y[row + 1] += TS.Sum(sb);
            y[row + 2] += TS.Sum(sc);
            y[row + 3] += TS.Sum(sd);
        }

        /// <summary>An entry counts once in its row's sum, and once in its column's, which is returned.</summary>
        [MethodImpl(Compile.Inline)]
        private static TV Step<TV, TS>(TV entries, TV ofRow, TV ofColumns, TV columnSums, ref TV rowSum)
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            rowSum = TS.MultiplyAdd(entries, ofColumns, rowSum);
            return TS.MultiplyAdd(entries, ofRow, columnSums);
        }
    }
}

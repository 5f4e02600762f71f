using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Adds the products of each sparse row's entries to an upper triangle. Groups of rows are dealt in turn to a few
/// copies of it, whose number depends on the width alone.
/// </summary>
internal sealed unsafe class SparseGram(DenseMatrix<double> gram)
{
    private const int Copies = 4;
    private const int WidestCopied = 1024;

    private readonly DenseMatrix<double>[] _copies =
    [
        gram,
        .. Enumerable
            .Range(1, gram.Columns <= WidestCopied ? Copies - 1 : 0)
            .Select(_ => new DenseMatrix<double>(gram.Rows, gram.Columns)),
    ];

    // For each copy, the sum of each column's magnitudes.
    private readonly DenseMatrix<double> _sizes = new(Copies, gram.Columns);

    /// <summary>For each column, at least its largest magnitude.</summary>
    public double[] Largest =>
        [.. Enumerable.Range(0, gram.Columns).Select(j => Enumerable.Range(0, Copies).Sum(copy => _sizes[copy, j]))];

    public void Add<T>(SparseMatrix<T> rows, SideColumns beside, long earlierRows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => ParallelLoop.For(_copies.Length, run, (turn, _) =>
        {
            const int Group = GramSums.GroupRows;
            int copy = (int)(((earlierRows / Group) + turn) % _copies.Length);
            for (long first = (long)turn * Group; first < rows.Rows; first += _copies.Length * Group)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                int count = (int)Math.Min(Group, rows.Rows - first);
                AddRows(rows.Slice((int)first, count), beside, (int)first, _copies[copy], _sizes.Row(copy));
            }
        });

    public void Finish()
    {
        foreach (var copy in _copies[1..])
        {
            gram.AddScaled(1, copy);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void AddRows<T>(
        SparseMatrix<T> rows,
        SideColumns beside,
        int first,
        DenseMatrix<double> target,
        Span<double> sizes
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var csr = rows.Pin();
        using var pinned = target.Pin();
        using var memory = new Scratch<double>((long)beside.Count * rows.Rows);
        var (sums, further) = (pinned.Raw, memory.AsMatrix(beside.Count, rows.Rows));
        for (int i = 0; i < further.Rows; i++)
        {
            beside.Entries(i, first, rows.Rows).CopyTo(further.Row(i));
        }

        int* indices = csr.Indices;
        T* values = csr.Values;
        int width = rows.Columns;
        for (int row = 0; row < rows.Rows; row++)
        {
            for (long i = csr.Starts[row], end = csr.Starts[row + 1]; i < end; i++)
            {
                double value = double.CreateTruncating(values[i]);
                double* to = sums[indices[i]];
                sizes[indices[i]] += Math.Abs(value);
                for (long j = i; j < end; j++)
                {
                    to[indices[j]] += value * double.CreateTruncating(values[j]);
                }

                for (int j = 0; j < further.Rows; j++)
                {
                    to[width + j] += value * further[j][row];
                }
            }
        }

        for (int i = 0; i < further.Rows; i++)
        {
            for (int j = i; j < further.Rows; j++)
            {
                sums[width + i][width + j] += Vectors.Dot(further[i], further[j], rows.Rows);
            }
        }
    }
}

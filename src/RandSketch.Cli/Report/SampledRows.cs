using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Cli;

/// <summary>Some of a file's rows in memory, with their numbers, and the bytes that all its rows would take there.</summary>
internal sealed record SampledRows<T>(RowMatrix<T> Rows, long[] Numbers, long BytesOfAll)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Makes one pass. <paramref name="choose"/> sees the first block, to judge how costly a row is, and gives ascending row numbers.</summary>
    public static SampledRows<T> Read(RowSource<T> source, Func<RowMatrix<T>, long[]> choose, RunOptions run)
    {
        long[]? numbers = null;
        List<int> starts = [0],
            columns = [];
        List<T> values = [];
        long seen = 0,
            bytes = 0;
        foreach (var block in source.ReadBlocks(run))
        {
            numbers ??= choose(block);
            var sparse = block as SparseMatrix<T>;
            for (int next = starts.Count - 1; next < numbers.Length && numbers[next] < seen + block.Rows; next++)
            {
                int row = (int)(numbers[next] - seen);
                columns.AddRange(sparse is null ? [] : sparse.RowIndices(row));
                values.AddRange(sparse is null ? block.ToDense().Row(row) : sparse.RowValues(row));
                starts.Add(values.Count);
            }

            seen += block.Rows;
            bytes += sparse is null
                ? (long)block.Rows * block.Columns * Unsafe.SizeOf<T>()
                : (sparse.StoredEntries * (sizeof(int) + Unsafe.SizeOf<T>())) + ((long)block.Rows * sizeof(long));
            run.Progress?.Report(new("sampling for the report", seen, source.KnownRows));
        }

        if (numbers is null || starts.Count <= numbers.Length)
        {
            throw new InvalidInputException("The rows changed while they were being read.");
        }

        RowMatrix<T> rows = source.IsSparse
            ? new SparseMatrix<T>(source.Columns, [.. starts], [.. columns], [.. values])
            : new DenseMatrix<T>(values.ToArray(), numbers.Length, source.Columns);
        return new(rows, numbers, bytes);
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Some of a source's rows, in memory.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Numbers">Their numbers in the source, ascending.</param>
/// <param name="BytesOfAll">The bytes that all the source's rows would take in memory.</param>
internal sealed record SampledRows<T>(RowMatrix<T> Rows, long[] Numbers, long BytesOfAll)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Makes one pass.</summary>
    /// <param name="source">All the rows.</param>
    /// <param name="choose">Sees the first block, to judge what a row costs, and gives ascending row numbers.</param>
    /// <param name="run">The progress and the cancellation.</param>
    public static SampledRows<T> Read(RowSource<T> source, Func<RowMatrix<T>, long[]> choose, RunOptions run)
    {
        long[]? numbers = null;
        var sample = new RowBuffer<T>(source.Columns, source.IsSparse);
        int taken = 0;
        long seen = 0;
        long bytes = 0;
        foreach (var block in source.ReadBlocks(run))
        {
            numbers ??= choose(block);
            for (; taken < numbers.Length && numbers[taken] < seen + block.Rows; taken++)
            {
                sample.Append(block.Slice((int)(numbers[taken] - seen), 1));
            }

            seen += block.Rows;
            bytes += BytesOf(block);
            run.Progress?.Report(new("sampling for the report", seen, source.KnownRows));
        }

        if (numbers is null || taken < numbers.Length)
        {
            throw new InvalidInputException("The rows changed while they were being read.");
        }

        return new(sample.AsMatrix(), numbers, bytes);
    }

    /// <summary>A sparse entry also holds its column, and a sparse row its start.</summary>
    private static long BytesOf(RowMatrix<T> block)
    {
        long values = block.Entries * Unsafe.SizeOf<T>();
        return block.IsSparse ? values + (block.Entries * sizeof(int)) + ((long)block.Rows * sizeof(long)) : values;
    }
}

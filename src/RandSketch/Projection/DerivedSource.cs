using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Dense rows that are worked out from another source's, block by block, on each pass.</summary>
internal sealed class DerivedSource<T>(
    RowSource<T> source,
    int columns,
    DerivedSource<T>.Derive derive,
    int? gatheredRows = null
) : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough output for the threads to share, and little enough to stay near the cache for whoever takes it.
    private const int BlockBytes = 8 << 20;
    private const int GatheredBytes = 128 << 20;

    public delegate void Derive(RowMatrix<T> input, DenseMatrix<T> output, RunOptions run, long firstRow);

    public override long? KnownRows => source.KnownRows;

    public override int Columns => columns;

    public override bool IsSparse => false;

    public override bool CanReread => source.CanReread;

    /// <summary>A map that is generated afresh on each call gets large blocks, to spread that cost.</summary>
    public static DerivedSource<T> Projecting(RowSource<T> source, RandomMap map, RunOptions run)
    {
        map.RequireFits(source);
        if (source.IsSparse || !map.Engine<T>(run).Regenerates)
        {
            return new(source, map.OutputDimension, map.Apply);
        }

        int rows = RowsIn(GatheredBytes, Math.Max(source.Columns, map.OutputDimension));
        return new(source, map.OutputDimension, map.Apply, rows);
    }

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
    {
        foreach (var block in ReadWithInputs(run ?? RunOptions.Default))
        {
            yield return block.Output;
        }
    }

    public override RowMatrix<T> ReadAll(RunOptions? run = null)
    {
        if (source is not RowMatrix<T> rows)
        {
            return base.ReadAll(run);
        }

        var all = DenseMatrix<T>.Uninitialized(rows.Rows, columns);
        derive(rows, all, run ?? RunOptions.Default, 0);
        return all;
    }

    public IEnumerable<Block> ReadWithInputs(RunOptions run)
    {
        var quiet = run.Silent;
        int mostRows = gatheredRows ?? RowsIn(BlockBytes, columns);
        var inputs = gatheredRows is { } rows ? Gather(rows, quiet) : source.ReadBlocks(quiet);
        DenseMatrix<T>? buffer = null;
        long done = 0;
        foreach (var input in inputs)
        {
            for (int first = 0; first < input.Rows; )
            {
                int count = Math.Min(mostRows, input.Rows - first);
                if (buffer is null || buffer.Rows < count)
                {
                    buffer = DenseMatrix<T>.Uninitialized(count, columns);
                }

                var block = new Block(input.Slice(first, count), buffer.Slice(0, count));
                derive(block.Input, block.Output, quiet, done);
                yield return block;
                first += count;
                done += count;
                run.Progress?.Report(new("projecting", done, KnownRows));
            }
        }
    }

    private static int RowsIn(int bytes, int width) => Math.Max(1, bytes / Unsafe.SizeOf<T>() / width);

    private IEnumerable<RowMatrix<T>> Gather(int rows, RunOptions run)
    {
        using var cursor = new RowCursor<T>(source, run);
        while (cursor.Take(rows) is { Rows: > 0 } block)
        {
            yield return block;
        }
    }

    public sealed record Block(RowMatrix<T> Input, DenseMatrix<T> Output);
}

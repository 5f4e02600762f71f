using System.Numerics;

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
    private const int BlockBytes = 8 << 20;
    private const int GatheredBytes = 128 << 20;

    public delegate void Derive(RowMatrix<T> input, DenseMatrix<T> output, RunOptions run, long firstRow);

    public override long? KnownRows => source.KnownRows;

    public override int Columns => columns;

    public override bool IsSparse => false;

    public override bool CanReread => source.CanReread;

    /// <summary>A map that is generated afresh on each call gets large blocks, to spread that cost.</summary>
    public static unsafe DerivedSource<T> Projecting(RowSource<T> source, RandomMap map, RunOptions run)
    {
        map.RequireFits(source);
        bool gather = !source.IsSparse && map.Engine<T>(run).Regenerates;
        return new(
            source,
            map.OutputDimension,
            map.Apply,
            gather ? Math.Max(1, GatheredBytes / sizeof(T) / Math.Max(source.Columns, map.OutputDimension)) : null
        );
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
        int mostRows = gatheredRows
            ?? Math.Max(1, BlockBytes / System.Runtime.CompilerServices.Unsafe.SizeOf<T>() / columns);
        DenseMatrix<T>? buffer = null;
        long done = 0;
        foreach (var input in gatheredRows is { } rows ? Gather(rows, quiet) : source.ReadBlocks(quiet))
        {
            for (int first = 0, count; first < input.Rows; first += count, done += count)
            {
                count = Math.Min(mostRows, input.Rows - first);
                buffer = buffer?.Rows >= count ? buffer : DenseMatrix<T>.Uninitialized(count, columns);
                var block = new Block(input.Slice(first, count), buffer.Slice(0, count));
                derive(block.Input, block.Output, quiet, done);
                yield return block;
                run.Progress?.Report(new("projecting", done + count, KnownRows));
            }
        }
    }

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

using System.Numerics;

namespace RandSketch.Formats;

/// <summary>
/// A file's rows as the algorithms see them. Each pass offers its ids to the writer that waits for them.
/// </summary>
internal sealed class FileRows<T>(MatrixFile file, MatrixReader reader) : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override long? KnownRows => file.KnownRows;

    public override int Columns => file.Columns;

    public override bool IsSparse => file.IsSparse;

    public override bool CanReread => file.CanReread;

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions? run = null)
    {
        long firstRow = 0;
        foreach (var block in file.Pass<T>(run ?? RunOptions.Default, file.Relay.WantsRows))
        {
            if (block.Identity is { } identity)
            {
                file.Relay.Offer(firstRow, identity);
            }

            firstRow += block.Values.Rows;
            yield return block.Values;
        }
    }

    public override RowMatrix<T> ReadAll(RunOptions? run = null) =>
        reader.ReadAll<T>(run ?? RunOptions.Default) ?? base.ReadAll(run);
}

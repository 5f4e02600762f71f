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
        var totals = WatchTotals();
        foreach (var block in file.Pass<T>(run ?? RunOptions.Default, file.Relay.WantsRows))
        {
            if (block.Identity is { } identity)
            {
                file.Relay.Offer(firstRow, identity);
            }

            firstRow += block.Values.Rows;
            totals?.Observe(block.Values.ToDense());
            yield return block.Values;
        }

        Report(totals);
    }

    public override RowMatrix<T> ReadAll(RunOptions? run = null)
    {
        var all = reader.ReadAll<T>(run ?? RunOptions.Default);
        if (all is null)
        {
            return base.ReadAll(run);
        }

        var totals = WatchTotals();
        totals?.Observe(all.ToDense());
        Report(totals);
        return all;
    }

    /// <summary>A row of totals is looked for only in a table with a column for each number.</summary>
    private TotalsWatch? WatchTotals()
    {
        bool isTable = file.ColumnNames is not null || file.Format.Name is "csv" or "tsv" or "xlsx";
        return isTable && file.VectorName is null && !IsSparse ? new(Columns) : null;
    }

    private void Report(TotalsWatch? totals)
    {
        if (totals?.Finding() is { } finding)
        {
            file.Note(finding);
        }
    }
}

using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// Asks about, or leaves out, the rows that an id names as totals. A text table does this itself, since such a row may
/// not parse.
/// </summary>
internal sealed class NamedTotalsReader : MatrixView
{
    public NamedTotalsReader(ReadContext context, MatrixReader table)
        : base(context, table) => KnownRows = context.Options.Totals is null ? table.KnownRows : null;

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var kept = new RowBuffer<T>(Columns, IsSparse);
        long rows = 0;
        bool wasTotal = false;
        foreach (var (values, identity) in Source.Read<T>(run, withIdentity: true))
        {
            bool IsNextTotal(int row) => wasTotal = IsTotal(identity![row], values, row, ++rows, wasTotal);
            int[] totals = [.. Enumerable.Range(0, values.Rows).Where(IsNextTotal)];
            yield return new Block<T>(values, withIdentity ? identity : null).Without(totals, kept);
        }
    }

    private bool IsTotal<T>(Cell[] ids, RowMatrix<T> values, int row, long number, bool followsTotal)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int LongestName = 64;
        Span<byte> buffer = stackalloc byte[LongestName];
        foreach (var id in ids)
        {
            var name = Encoding.UTF8.TryGetBytes(id.Text, buffer, out int length) ? buffer[..length] : [];
            if (Context.Options.Totals is null && Totals.IsName(name))
            {
                var numbers = values.StoredValues(row).ToArray().Select(double.CreateTruncating);
                throw Totals.AboutName(Context, $"row {number}", name, Ambiguity.FirstOf(numbers));
            }

            if (Totals.LeavesOut(Context, name, followsTotal))
            {
                return true;
            }
        }

        return false;
    }
}

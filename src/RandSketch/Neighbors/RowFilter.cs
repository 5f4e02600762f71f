using System.Globalization;

namespace RandSketch;

/// <summary>
/// Picks rows of an index or of a file of codes. A search among them still gives K results, if so many rows pass.
/// </summary>
public sealed class RowFilter
{
    private RowFilter() { }

    internal string[]? Ids { get; private init; }

    internal int[]? Rows { get; private init; }

    internal Func<string, bool>? IdPredicate { get; private init; }

    internal Func<int, bool>? RowPredicate { get; private init; }

    /// <summary>Every row that has one of these ids. If no row has an id, each is named by its number.</summary>
    public static RowFilter OfIds(params IEnumerable<string> ids)
    {
        ArgumentNullException.ThrowIfNull(ids);
        return new() { Ids = [.. ids.Select(id => id ?? "")] };
    }

    /// <summary>The rows that have these numbers.</summary>
    public static RowFilter OfRows(params IEnumerable<int> rows)
    {
        ArgumentNullException.ThrowIfNull(rows);
        return new() { Rows = [.. rows] };
    }

    /// <summary>
    /// The rows whose ids pass. The predicate is called on the searching thread, in any order. A single query of an
    /// index asks it only about rows that could be near, and a batch asks about all.
    /// </summary>
    public static RowFilter WhereId(Func<string, bool> predicate)
    {
        ArgumentNullException.ThrowIfNull(predicate);
        return new() { IdPredicate = predicate };
    }

    /// <summary>The rows whose numbers pass. The predicate is called as for <see cref="WhereId"/>.</summary>
    public static RowFilter WhereRow(Func<int, bool> predicate)
    {
        ArgumentNullException.ThrowIfNull(predicate);
        return new() { RowPredicate = predicate };
    }

    /// <summary>The rows that pass, ascending, among rows that are numbered from 0.</summary>
    internal int[] Select(int rows, IEnumerable<string>? ids)
    {
        var numbers = Enumerable.Range(0, rows);
        if (Rows is not null)
        {
            return [.. Rows.Where(row => row >= 0 && row < rows).Distinct().Order()];
        }

        if (RowPredicate is not null)
        {
            return [.. numbers.Where(RowPredicate)];
        }

        var idPasses = IdPredicate ?? Ids!.ToHashSet(StringComparer.Ordinal).Contains;
        ids ??= numbers.Select(row => row.ToString(CultureInfo.InvariantCulture));
        return [.. ids.Index().Where(row => idPasses(row.Item)).Select(row => row.Index)];
    }
}

using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What <c>index --using</c> does to an index. It can be applied again, to a newer one.</summary>
/// <param name="Call">The run.</param>
/// <param name="Path">The index's file.</param>
/// <param name="Removed">The list of <c>--remove</c>.</param>
/// <param name="Added">The new rows.</param>
/// <param name="Replaces">Whether the rows that have their ids go first.</param>
/// <param name="NamedIds">The value of <c>--id</c>.</param>
internal sealed record IndexChange(
    Invocation Call,
    string Path,
    IdList? Removed,
    MatrixFile? Added,
    bool Replaces,
    IReadOnlyList<string> NamedIds
)
{
    /// <summary>Returns how many rows were removed.</summary>
    public int ApplyTo<T>(NeighborIndex<T> index)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int removed = 0;
        if (Removed is not null)
        {
            int[] rows = Removed.FindRows(index.Ids, index.FindRows);
            if (index.IdColumn is { } column && IsGuess(index, column, rows))
            {
                RequireConfirmed(column.Name);
            }

            removed += index.Remove(RowFilter.OfRows(rows), Call.Run);
        }

        if (Added is not { } file)
        {
            return removed;
        }

        ColumnMatch.RequireAs(file, index.ColumnNames, Path);
        string[]? ids = IdsOf(file, index.IdColumn?.Name);
        if (Replaces)
        {
            return removed + index.Replace(file.Rows<T>(), Replacing(index, file, ids), Call.Run);
        }

        if (index.Count > 0 && (ids is null) != (index.Ids is null))
        {
            Call.Terminal.Warn("Only some of the index's rows have ids. The others are named as in \"(row 7)\".");
        }

        index.Append(file.Rows<T>(), ids, Call.Run);
        return removed;
    }

    /// <summary>A column that may or may not be the id proves not to be once it leads to rows that share a value.</summary>
    private static bool IsGuess<T>(NeighborIndex<T> index, IdColumn column, int[] rows)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        column.IsGuess
        ?? (
            ColumnNaming.IsLabel(column.Name)
            || (ColumnNaming.Fold(column.Name) != "id" && RowIds.Repeat(IdsAt(index, rows)))
        );

    private static string[] IdsAt<T>(NeighborIndex<T> index, int[] rows)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        index.Ids is { } ids ? Array.ConvertAll(rows, row => ids[row]) : [];

    private static string[] AsSpeltIn<T>(NeighborIndex<T> index, string[] ids)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var either = RowFilter.OfIds([.. ids, .. ids.Select(RowIds.OtherSpelling)]);
        var known = IdsAt(index, index.FindRows(either)).ToHashSet();
        return Array.ConvertAll(ids, id =>
            !known.Contains(id) && known.TryGetValue(RowIds.OtherSpelling(id), out string? other) ? other : id
        );
    }

    /// <summary>The ids come from the column that the index's own came from, unless --id names another.</summary>
    private string[]? IdsOf(MatrixFile file, string? savedName)
    {
        if (savedName is not null && RowIds.AreIn(file))
        {
            int? slot = ColumnNaming.IndexOf(file.IdentityNames, savedName);
            if (slot is not null && (NamedIds is [] || (Replaces && !RowIds.WereNamed(file, NamedIds))))
            {
                return [.. RowIds.AsText(RowIds.InColumn(file, slot.Value, Call.Run))];
            }

            string cameFrom = $"{file.Name}: the index's ids came from \"{savedName}\"";
            if (slot is null && NamedIds is [] && (Replaces || file.Identity.Count > 1))
            {
                throw new InvalidInputException(
                    $"{cameFrom}, but there is no such column here. Name the column of ids with --id."
                );
            }

            if (slot > 0 && Replaces)
            {
                throw new InvalidInputException(
                    $"{cameFrom}, so its rows cannot be found by \"{file.IdentityNames[0]}\". "
                        + $"Build it again with --id {file.IdentityNames[0]}."
                );
            }
        }

        return RowIds.Stream(file, Call) is { } ids ? [.. RowIds.AsText(ids)] : null;
    }

    private string[] Replacing<T>(NeighborIndex<T> index, MatrixFile file, string[]? ids)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (ids is null)
        {
            throw new ArgumentException(
                $"{file.Name} has no ids, so --replace cannot tell which rows it replaces. --id names their column."
            );
        }

        if (Array.IndexOf(ids, "") is >= 0 and int blank)
        {
            throw new InvalidInputException(
                $"{file.Name}, row {blank + 1}: its id is empty, so --replace cannot tell which rows it replaces."
            );
        }

        var column = index.IdColumn;
        if (column is { HoldsNumbers: true })
        {
            ids = AsSpeltIn(index, ids);
        }

        // An index that does not say how its ids were chosen is also judged by the new rows' columns.
        string name = column?.Name ?? file.IdentityNames[0];
        bool isGuess =
            (column?.IsGuess is null && RowIds.AreGuessed(file, ids) == true)
            || (column is not null && IsGuess(index, column, index.FindRows(RowFilter.OfIds(ids))));
        if (isGuess && !RowIds.WereNamed(file, NamedIds))
        {
            throw Unconfirmed(name);
        }

        return ids;
    }

    private void RequireConfirmed(string name)
    {
        if (NamedIds is not [var named] || ColumnNaming.Fold(named) != ColumnNaming.Fold(name))
        {
            throw Unconfirmed(name);
        }
    }

    private InvalidInputException Unconfirmed(string name)
    {
        string others = Added?.IdentityNames.FirstOrDefault(other => other != name) is { } rival
            ? $"another column, such as \"{rival}\""
            : "another column";
        return new(
            $"{Path}: its ids came from {Words.IdentityName(name)}, but nothing said that this column is the id. "
                + $"To remove every row that shares a value there, pass --id \"{name}\". "
                + $"To go by {others}, build the index again with --id."
        );
    }
}

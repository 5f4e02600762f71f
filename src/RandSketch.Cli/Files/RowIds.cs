using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The one column that names a file's rows, where there is room for only one.</summary>
internal static class RowIds
{
    /// <summary>Whether a column identifies the rows. A LIBSVM label is no id.</summary>
    public static bool AreIn(MatrixFile file) => file.Identity.Count > 0 && file.Format != MatrixFormat.Libsvm;

    /// <summary>Each row's id, or null if the file has none. They are read only as they are asked for.</summary>
    public static IEnumerable<Cell>? Stream(MatrixFile file, Invocation call)
    {
        if (!AreIn(file))
        {
            return null;
        }

        var names = file.IdentityNames;
        if (names.Count > 1)
        {
            call.Terminal.Note(
                $"{file.Name}: one column names the rows here, {Words.IdentityName(names[0])}. "
                    + $"Left out: {string.Join(", ", names.Skip(1))}. --id chooses another."
            );
        }

        return InColumn(file, slot: 0, call.Run);
    }

    public static Cell[]? Read(MatrixFile file, Invocation call) => Stream(file, call)?.ToArray();

    public static IEnumerable<Cell> InColumn(MatrixFile file, int slot, RunOptions run) =>
        file.Pass<double>(run, withIdentity: true).SelectMany(block => block.Identity!).Select(cells => cells[slot]);

    public static IEnumerable<string> AsText(IEnumerable<Cell> ids) => ids.Select(id => id.Text ?? "");

    /// <summary>The first id gives their type.</summary>
    public static IdColumn ColumnOf(MatrixFile file, IEnumerable<Cell> ids) =>
        new(file.IdentityNames[0]) { HoldsNumbers = ids.FirstOrDefault(id => id.Text is not null).IsJson };

    /// <summary>Whether the user named one column as the id. It then leads the others.</summary>
    public static bool WereNamed(MatrixFile file, IReadOnlyList<string> named) =>
        named is [var only]
        && (only.All(char.IsAsciiDigit) || ColumnNaming.Fold(only) == ColumnNaming.Fold(file.IdentityNames[0]));

    /// <summary>
    /// Whether the file leaves open that another column, or none, was meant as the id. Null stands for a column such as
    /// sku or shop_id, which names the rows only as long as it tells them apart.
    /// </summary>
    public static bool? AreGuessed(MatrixFile file, IReadOnlyList<string> ids)
    {
        var names = file.IdentityNames;
        if (ColumnNaming.Fold(names[0]) == "id" || (names is [var only] && ColumnNaming.IsId(only)))
        {
            return false;
        }

        string[] keys =
        [
            .. names.Where(name =>
                ColumnNaming.IsId(name) && ColumnNaming.Fold(name).EndsWith("id", StringComparison.Ordinal)
            ),
        ];
        bool isLikely = names.Count == 1 ? !ColumnNaming.IsLabel(names[0]) : keys is [var key] && key == names[0];
        return isLikely && !Repeat(ids) ? null : true;
    }

    public static bool Repeat(IReadOnlyCollection<string> ids) => ids.Distinct().Count() < ids.Count;

    /// <summary>pandas writes 7 as 7.0 once a column has a gap.</summary>
    public static string OtherSpelling(string id) => id.EndsWith(".0", StringComparison.Ordinal) ? id[..^2] : id + ".0";
}

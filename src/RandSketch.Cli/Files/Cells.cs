using System.Globalization;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The columns and cells of result tables.</summary>
internal static class Cells
{
    public static IdentityColumn WholeColumn(string name) => new(name, CellType.Integer);

    public static IdentityColumn RealColumn(string name) => new(name, CellType.Real);

    public static Cell Whole(long number) => new(number.ToString(CultureInfo.InvariantCulture), IsJson: true);

    /// <summary>For each row, the cells of the columns that <see cref="After"/> puts first.</summary>
    public static IEnumerable<Cell[]> Leading(MatrixFile file, RunOptions run) =>
        file.Identity.Count == 0
            ? Enumerable.InfiniteSequence(0L, 1L).Select(row => new[] { Whole(row) })
            : file.Pass<double>(run with { Progress = null }, withIdentity: true).SelectMany(block => block.Identity!);

    /// <summary>The column that identifies each row, or null if the file has none. A LIBSVM label is no id.</summary>
    public static string[]? IdsOf(MatrixFile file, Terminal terminal, RunOptions run)
    {
        if (HasIds(file) && file.IdentityNames is [var first, _, ..] names)
        {
            terminal.Note(
                $"{file.Name}: one column names the rows here, {(first == "" ? "the index" : first)}. Left out: {string.Join(", ", names.Skip(1))}. --id chooses another."
            );
        }

        return HasIds(file) ? [.. file.ReadIdentities(run).Select(cells => cells[0] ?? "")] : null;
    }

    public static bool HasIds(MatrixFile file) => file.Identity.Count > 0 && file.Format != MatrixFormat.Libsvm;

    /// <summary>The file's own columns, or the row's number if it has none, and then the result's, under names that are free.</summary>
    public static IdentityColumn[] After(MatrixFile file, params IdentityColumn[] results) =>
        [
            .. file.Identity.Count == 0 ? [WholeColumn("row")] : file.Identity,
            .. results.Select(column =>
                file.IdentityNames.Contains(column.Name) ? column with { Name = "randsketch_" + column.Name } : column
            ),
        ];
}

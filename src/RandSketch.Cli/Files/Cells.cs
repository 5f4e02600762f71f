using System.Globalization;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The columns and cells of result tables.</summary>
internal static class Cells
{
    public static IdentityColumn WholeColumn(string name) => new(name, CellType.Integer);

    public static IdentityColumn RealColumn(string name) => new(name, CellType.Real);

    public static Cell Whole(long number) => new(number.ToString(CultureInfo.InvariantCulture), IsJson: true);

    /// <summary>The cell of a row's id, or no cell if there are no ids.</summary>
    public static Cell[] IdOrNone(Cell[]? ids, int row) => ids is null ? [] : [ids[row]];

    /// <summary>
    /// The columns of a table with a record for each row of the file. First come the file's own ids and text, or the
    /// row's number if it has none. The results follow, with a prefix on any name that the file already uses.
    /// </summary>
    public static IdentityColumn[] After(MatrixFile file, params IdentityColumn[] results)
    {
        List<IdentityColumn> columns = file.Identity.Count == 0 ? [WholeColumn("row")] : [.. file.Identity];
        foreach (var result in results)
        {
            bool nameIsTaken = file.IdentityNames.Contains(result.Name);
            columns.Add(nameIsTaken ? result with { Name = "randsketch_" + result.Name } : result);
        }

        return [.. columns];
    }

    /// <summary>For each row, the cells of the columns that <see cref="After"/> puts first.</summary>
    public static IEnumerable<Cell[]> Leading(MatrixFile file, RunOptions run)
    {
        if (file.Identity.Count == 0)
        {
            return Enumerable.InfiniteSequence(0L, 1L).Select(row => new[] { Whole(row) });
        }

        var blocks = file.Pass<double>(run with { Progress = null }, withIdentity: true);
        return blocks.SelectMany(block => block.Identity!);
    }
}

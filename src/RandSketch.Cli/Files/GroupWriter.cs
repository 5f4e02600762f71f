using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Writes each row that <c>dedupe</c> removed, and the row that stands for it.</summary>
internal static class GroupWriter
{
    public static List<IdentityColumn> Columns(ComparedFiles files)
    {
        List<IdentityColumn> columns =
        [
            Cells.WholeColumn("row"),
            Cells.WholeColumn("kept"),
            Cells.RealColumn("distance"),
        ];
        if (files.Other is not null)
        {
            columns.Add(new("against", CellType.Boolean));
        }

        if (RowIds.AreIn(files.Own))
        {
            columns.Add(new("id"));
        }

        if (MatchesHaveIds(files))
        {
            columns.Add(new("kept_id"));
        }

        return columns;
    }

    public static void Write(
        ResultWriter writer,
        IReadOnlyList<Duplicate> removed,
        ComparedFiles files,
        Invocation call
    )
    {
        bool hasOther = files.Other is not null;
        if (!writer.IsTable)
        {
            int width = hasOther ? 3 : 2;
            writer.AddIntegers(
                [.. removed.SelectMany(row => new long[] { row.Row, row.Match, row.MatchIsOther ? 1 : 0 }[..width])],
                width
            );
            return;
        }

        Cell[]? ids = RowIds.Read(files.Own, call);
        Cell[]? otherIds = files.Other is null ? null : RowIds.Read(files.Other, call);
        foreach (var (row, match, isOther, distance) in removed)
        {
            Cell[] against = hasOther ? [new(isOther ? "true" : "false", IsJson: true)] : [];
            Cell[] matchId = MatchesHaveIds(files) ? [(isOther ? otherIds : ids)?[match] ?? default] : [];
            writer.AddRecord([
                Cells.Whole(row),
                Cells.Whole(match),
                Cell.Of(distance),
                .. against,
                .. Cells.IdOrNone(ids, row),
                .. matchId,
            ]);
        }
    }

    private static bool MatchesHaveIds(ComparedFiles files) =>
        RowIds.AreIn(files.Own) || (files.Other is { } other && RowIds.AreIn(other));
}

namespace RandSketch.Formats;

/// <summary>Tells the user which columns of a table were taken as the vector, and which were not.</summary>
internal static class ColumnNotes
{
    /// <summary>The columns as a message lists them, after the word "columns".</summary>
    public static string Labels(IEnumerable<ColumnProfile> columns) =>
        Wording.List(columns.Select(column => column.Label));

    /// <summary>As in "column 1" or "columns 1 and 2".</summary>
    public static string Phrase(IReadOnlyList<ColumnProfile> columns) =>
        $"{(columns.Count > 1 ? "columns" : "column")} {Labels(columns)}";

    public static void NoteChoice(ReadContext context, List<ColumnProfile> vector, List<ColumnProfile> identity)
    {
        Message note = $"the vector is {DescribeVector(vector)}.";
        if (identity.Count > 0)
        {
            note += $" Not part of it, as ids, labels or text: {Phrase(identity)}.";
        }

        if (vector[0].Content != Content.Vector && identity.Exists(column => column.IsNumeric))
        {
            note += " " + FileOption.Columns.Named() + " chooses others.";
        }

        context.NoteOnce(note);
    }

    /// <summary>The list that names these columns in an option: by name if they are few, and else by position.</summary>
    public static string ListOf(List<ColumnProfile> columns)
    {
        if (
            columns.Count <= Wording.LongestList
            && columns.TrueForAll(column =>
                column is { IsNamesake: false, Name: { Length: > 0 } name } && !name.Contains(',')
            )
        )
        {
            return string.Join(',', columns.Select(column => column.Name));
        }

        var runs = columns
            .Index()
            .GroupBy(column => column.Item.Position - column.Index, column => column.Item.Position + 1);
        return string.Join(
            ',',
            runs.Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}")
        );
    }

    public static string FirstRow(List<ColumnProfile> vector) =>
        Ambiguity.FirstOf(vector.Select(column => column.FirstCells.FirstOrDefault("a number")));

    private static string DescribeVector(List<ColumnProfile> vector) =>
        vector switch
        {
            [{ Content: Content.Vector } list] =>
                $"the list of {Wording.Count(list.VectorLength, "number")} in column {list.Label}",
            [var only] => $"column {only.Label}",
            [var first, _, .., var last] when AreConsecutive(vector) =>
                $"the {vector.Count} columns {first.Label} to {last.Label}",
            _ => $"the {vector.Count} columns {Labels(vector)}",
        };

    private static bool AreConsecutive(List<ColumnProfile> columns) =>
        columns.Select(column => column.Position).SequenceEqual(Enumerable.Range(columns[0].Position, columns.Count));
}

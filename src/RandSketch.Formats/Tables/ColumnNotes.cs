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

    /// <summary>Notes the columns outside the vector that the user may have meant as numbers.</summary>
    public static void NoteNearMisses(ReadContext context, List<ColumnProfile> others)
    {
        var withUnits = others.FindAll(column => column.HasUnits);
        if (withUnits.Count > 0)
        {
            context.NoteOnce(
                $"{Hold(withUnits)} numbers with units, which are text. To use them in the vector, remove the units."
            );
        }

        var empty = others.FindAll(column => column.Content == Content.Empty);
        if (empty.Count > 0)
        {
            context.NoteOnce(
                $"{Hold(empty)} nothing in the first rows. To use it in the vector, "
                    + FileOption.Columns.Set()
                    + " and "
                    + FileOption.Missing.Named()
                    + "."
            );
        }
    }

    private static string Hold(List<ColumnProfile> columns) =>
        $"{Phrase(columns)} {(columns.Count == 1 ? "holds" : "hold")}";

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

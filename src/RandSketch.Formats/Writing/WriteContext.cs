namespace RandSketch.Formats;

/// <summary>One file being written, and the way to tell the user about it.</summary>
internal sealed record WriteContext(
    OutputFile Output,
    MatrixFormat Format,
    int Columns,
    IReadOnlyList<IdentityColumn> Identity,
    string? SourceVectorName,
    WriteOptions Options
)
{
    public NoteList Notes { get; } = new();

    /// <summary>The name of the list that holds the vector, chosen so that the file reads back without options.</summary>
    public string VectorName =>
        Identity.Any(column => column.Likeness == Likeness.Vector)
        || Identity.Count(column => column.Likeness == Likeness.Feature) >= ColumnChoice.ColumnsThatRivalAList
            ? ColumnNaming.MarkedVector
        : SourceVectorName is { Length: > 0 } name ? name
        : "embedding";

    public void Note(string message) => Notes.Add($"{Output.Name}: {message}");

    public void NoteLost(IEnumerable<IdentityColumn> columns)
    {
        if (
            columns.Select(column => column.Name.Length == 0 ? "the index" : Wording.Quote(column.Name)).ToArray() is
            { Length: > 0 } names
        )
        {
            Note(
                $"{Format} has no room for {Wording.List(names)}, so {(names.Length == 1 ? "it is" : "they are")} not kept. "
                    + "The rows keep their order. CSV, JSON Lines and Parquet keep every column."
            );
        }
    }

    /// <summary>Names for the identity columns that differ from each other and from those that the format needs.</summary>
    public string[] DistinctIdentityNames(Predicate<string> isReserved)
    {
        var taken = new HashSet<string>();
        return
        [
            .. Identity.Select(column =>
            {
                string wanted = column.Name.Length == 0 ? "index" : column.Name,
                    name = wanted;
                for (int copy = 2; isReserved(name) || !taken.Add(name); copy++)
                {
                    name = $"{wanted}_{copy}";
                }

                if (name != wanted)
                {
                    Note(
                        $"column {Wording.Quote(wanted)} is written as {Wording.Quote(name)}, since its name is taken."
                    );
                }

                return name;
            }),
        ];
    }
}

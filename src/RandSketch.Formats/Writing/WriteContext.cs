namespace RandSketch.Formats;

/// <summary>One file being written, and the way to tell the user about it.</summary>
internal sealed record WriteContext(OutputFile Output, MatrixFormat Format, int Columns, IReadOnlyList<IdentityColumn> Identity, WriteOptions Options)
{
    public NoteList Notes { get; } = new();

    public void Note(string message) => Notes.Add($"{Output.Name}: {message}");

    public void NoteLost(IEnumerable<IdentityColumn> columns)
    {
        if (columns.Select(column => column.Name.Length == 0 ? "the index" : Wording.Quote(column.Name)).ToArray() is { Length: > 0 } names)
        {
            Note($"not kept, since {Format} has no room for it: {Wording.List(names)}. The rows keep their order. CSV, JSON Lines and Parquet keep every column.");
        }
    }

    /// <summary>Names for the identity columns that differ from each other and from <paramref name="reserved"/>.</summary>
    public string[] DistinctIdentityNames(string reserved)
    {
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase) { reserved };
        return [.. Identity.Select(column =>
        {
            string wanted = column.Name.Length == 0 ? "index" : column.Name, name = wanted;
            for (int copy = 2; !taken.Add(name); copy++)
            {
                name = $"{wanted}_{copy}";
            }

            if (name != wanted)
            {
                Note($"column {Wording.Quote(wanted)} is written as {Wording.Quote(name)}, since its name is taken.");
            }

            return name;
        })];
    }
}

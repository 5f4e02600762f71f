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

    /// <summary>
    /// The name of the list that holds the vector, chosen so that the file reads back without options.
    /// </summary>
    public string VectorName => field ??= ChooseVectorName();

    public void Note(string message) => Notes.Add($"{Output.Name}: {message}");

    /// <summary>Names for the identity columns that differ from each other and from the format's own.</summary>
    public string[] DistinctIdentityNames(Predicate<string> isReserved)
    {
        var taken = new HashSet<string>();
        string[] names = new string[Identity.Count];
        for (int slot = 0; slot < names.Length; slot++)
        {
            string wanted = Identity[slot].Name.Length == 0 ? "index" : Identity[slot].Name;
            string name = wanted;
            for (int copy = 2; isReserved(name) || taken.Contains(name); copy++)
            {
                name = $"{wanted}_{copy}";
            }

            if (name != wanted)
            {
                Note($"column {Wording.Quote(wanted)} is written as {Wording.Quote(name)}, since its name is taken.");
            }

            taken.Add(name);
            names[slot] = name;
        }

        return names;
    }

    private string ChooseVectorName()
    {
        bool hasRivalList = Identity.Any(column => column.Likeness == Likeness.Vector);
        int rivalColumns = Identity.Count(column => column.Likeness == Likeness.Feature);
        if (hasRivalList || rivalColumns >= ColumnChoice.ColumnsThatRivalAList)
        {
            return ColumnNaming.MarkedVector;
        }

        return string.IsNullOrEmpty(SourceVectorName) ? "embedding" : SourceVectorName;
    }
}

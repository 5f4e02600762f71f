namespace RandSketch;

/// <summary>Where the ids of an index or of a file of codes came from. It is saved with them.</summary>
/// <param name="Name">The column's name.</param>
public sealed record IdColumn(string Name)
{
    // The bits of the stored count. It is 0 if there is no column.
    private const int Present = 1;
    private const int Numbers = 2;
    private const int Guessed = 4;
    private const int Settled = 8;

    /// <summary>Whether the ids were numbers or truth values before they were made text.</summary>
    public bool HoldsNumbers { get; init; }

    /// <summary>Whether another column could as well have been meant. It is null if that is not known.</summary>
    public bool? IsGuess { get; init; }

    internal static int FlagsOf(IdColumn? column) =>
        column is null
            ? 0
            : Present
                | (column.HoldsNumbers ? Numbers : 0)
                | (column.IsGuess == true ? Guessed : 0)
                | (column.IsGuess == false ? Settled : 0);

    /// <summary>Reads the name, if the flags say that there is one.</summary>
    internal static IdColumn? Read(StoredReader file, int flags) =>
        flags == 0
            ? null
            : new(file.Text())
            {
                HoldsNumbers = (flags & Numbers) != 0,
                IsGuess = (flags & (Guessed | Settled)) == 0 ? null : (flags & Guessed) != 0,
            };
}

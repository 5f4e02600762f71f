using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What a command needs of its input, beyond what the user's options say.</summary>
internal sealed record InputNeeds
{
    /// <summary>The command reads the rows more than once, so a stream must be kept.</summary>
    public bool Rereadable { get; init; }

    /// <summary>A column that counts the rows is data, and is not taken for an id.</summary>
    public bool KeepsCountingColumn { get; init; }

    /// <summary>The first LIBSVM index of the file that a saved map, index or model was made from.</summary>
    public int? SavedIndexBase { get; init; }

    /// <summary>The width that a saved map, index or model takes. A sparse file may not use its last columns.</summary>
    public int? SavedColumns { get; init; }

    public ReadOptions AddTo(ReadOptions options)
    {
        var matching = InputOptions.Matching(options, SavedIndexBase, SavedColumns);
        return matching with { Rereadable = Rereadable, KeepsCountingColumn = KeepsCountingColumn };
    }
}

namespace RandSketch.Cli;

/// <summary>Puts the library's question about similar levels in terms of the tool's flag.</summary>
internal static class LevelQuestion
{
    /// <summary>Null for any other error.</summary>
    public static InvalidInputException? WithFlags(InvalidInputException error) =>
        error.Data[nameof(LevelMatching)] is string finding
            ? new($"{finding} Fit with --levels merge for one level, or with --levels separate for two.", error)
            : null;
}

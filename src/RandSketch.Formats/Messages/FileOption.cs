namespace RandSketch.Formats;

/// <summary>
/// An option that a message can mention. Each has the name of its property in <see cref="ReadOptions"/> or
/// <see cref="WriteOptions"/>.
/// </summary>
internal enum FileOption
{
    Format,
    Column,
    Sheet,
    Columns,
    Ids,
    Exclude,
    Transpose,
    AsFloat32,
    Missing,
    IndexBase,
    HasHeader,
    SkipLines,
    Delimiter,
    DecimalComma,
    Totals,
    Encoding,
    RawText,
}

/// <summary>The part that an option plays in a sentence.</summary>
internal enum MentionRole
{
    /// <summary>A noun, as in "choose one with ReadOptions.Column".</summary>
    Name,

    /// <summary>An instruction with its verb, as in "set ReadOptions.HasHeader to true".</summary>
    Instruction,

    /// <summary>The option whose value is at fault, as in "ReadOptions.Ids names a column that is not there".</summary>
    Culprit,
}

/// <summary>An option in a message, not yet put into words.</summary>
/// <param name="Option">The option.</param>
/// <param name="Role">Its part in the sentence.</param>
/// <param name="Values">The values to choose from, of the property's own type. There may be none.</param>
internal sealed record OptionMention(FileOption Option, MentionRole Role, IReadOnlyList<object> Values);

/// <summary>Makes the piece of a <see cref="Message"/> that mentions an option.</summary>
internal static class Mentions
{
    public static Message Named(this FileOption option, params object[] values) =>
        new(new OptionMention(option, MentionRole.Name, values));

    public static Message Set(this FileOption option, params object[] values) =>
        new(new OptionMention(option, MentionRole.Instruction, values));

    public static Message Blamed(this FileOption option) => new(new OptionMention(option, MentionRole.Culprit, []));
}

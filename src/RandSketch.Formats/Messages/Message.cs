using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// An error or a note that holds the options it mentions as data. A <see cref="Vocabulary"/> puts those into words.
/// The text between them is never searched or changed, so it may hold a user's paths and column names.
/// </summary>
/// <example>
/// Join the pieces with +. Interpolating a message into a string would fix its words too early.
/// <code>"If it is a header, " + FileOption.HasHeader.Set(true) + "."</code>
/// </example>
internal sealed class Message
{
    private readonly Piece[] _pieces;

    public Message(OptionMention mention) => _pieces = [new Piece("", mention)];

    private Message(Piece[] pieces) => _pieces = pieces;

    public static implicit operator Message(string text) => new([new Piece(text, Mention: null)]);

    public static Message operator +(Message left, Message right) => new([.. left._pieces, .. right._pieces]);

    /// <summary>
    /// An error's message for a caller who has its own words. An error that was made without knowing its caller has
    /// the words of C#, and is worded anew. Any other error keeps its words.
    /// </summary>
    public static string WordFor(InvalidInputException error, Vocabulary vocabulary) =>
        error.Unworded is Message message ? message.ToString(vocabulary) : error.Message;

    /// <summary>
    /// An error in the caller's words. They are applied at once, so that they survive where only the text is passed on,
    /// as between MPI ranks. An error in the default words also carries this message, for <see cref="WordFor"/>.
    /// </summary>
    public InvalidInputException ToError(Vocabulary vocabulary, Exception? cause = null) =>
        new(ToString(vocabulary), cause) { Unworded = vocabulary == Vocabulary.CSharp ? this : null };

    public string ToString(Vocabulary vocabulary)
    {
        var words = new StringBuilder();
        foreach (var (text, mention) in _pieces)
        {
            words.Append(text);
            if (mention is null)
            {
                continue;
            }

            if (mention.Role == MentionRole.Instruction)
            {
                AppendVerb(words, vocabulary.Verb);
            }

            words.Append(vocabulary.Spell(mention));
        }

        return words.ToString();
    }

    public override string ToString() => ToString(Vocabulary.CSharp);

    private static void AppendVerb(StringBuilder words, string verb)
    {
        bool startsSentence = words is [.., '.', ' '];
        words.Append(startsSentence ? char.ToUpperInvariant(verb[0]) : verb[0]);
        words.Append(verb.AsSpan(1));
        words.Append(' ');
    }

    private readonly record struct Piece(string Text, OptionMention? Mention);
}

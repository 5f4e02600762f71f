namespace RandSketch.Formats;

/// <summary>The words that one kind of caller has for the options: properties in C#, and flags in the tool.</summary>
internal abstract class Vocabulary
{
    public static Vocabulary CSharp { get; } = new PropertyVocabulary();

    /// <summary>What the caller does to an option, in lower case, such as "set".</summary>
    public abstract string Verb { get; }

    /// <summary>The option and its values, without the verb.</summary>
    public abstract string Spell(OptionMention mention);

    /// <summary>What takes a saved map or the like. In C#, that is <paramref name="method"/>.</summary>
    public virtual string LoaderOfSaved(string method) => method;

    /// <summary>Joins choices as in "a, b or c".</summary>
    protected static string AnyOf(IEnumerable<string> choices)
    {
        string[] all = [.. choices];
        return all.Length == 1 ? all[0] : $"{string.Join(", ", all[..^1])} or {all[^1]}";
    }

    private sealed class PropertyVocabulary : Vocabulary
    {
        public override string Verb => "set";

        public override string Spell(OptionMention mention)
        {
            string owner = mention.Option == FileOption.RawText ? nameof(WriteOptions) : nameof(ReadOptions);
            string property = $"{owner}.{mention.Option}";
            if (mention.Values.Count == 0)
            {
                return property;
            }

            string values = AnyOf(mention.Values.Select(Literal));
            string setting =
                $"{property} to {(mention.Option is FileOption.Columns or FileOption.Ids ? $"[{values}]" : values)}";

            // This option only advises the caller, who still chooses the type of the rows.
            if (mention is { Option: FileOption.AsFloat32, Values: [false] })
            {
                return $"{setting}, and read the rows as double";
            }

            return setting;
        }

        private static string Literal(object value) =>
            value switch
            {
                true => "true",
                false => "false",
                string text => $"\"{text}\"",
                _ => $"{value}",
            };
    }
}

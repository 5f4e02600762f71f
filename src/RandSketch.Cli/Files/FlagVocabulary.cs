using System.Diagnostics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Words the options in a file's errors and notes as the tool's flags.</summary>
internal class FlagVocabulary : Vocabulary
{
    public static FlagVocabulary Default { get; } = new();

    public override string Verb => "pass";

    public override string LoaderOfSaved(string method) => "--using";

    /// <summary>The flag of <see cref="InputOptions"/> or <see cref="OutputOptions"/> that sets an option.</summary>
    public static string FlagOf(FileOption option) =>
        option switch
        {
            FileOption.Format => "--format",
            FileOption.Column => "--column",
            FileOption.Sheet => "--sheet",
            FileOption.Columns => "--columns",
            FileOption.Ids => "--id",
            FileOption.Exclude => "--exclude",
            FileOption.Transpose => "--transpose",
            FileOption.AsFloat32 => "--type",
            FileOption.Missing => "--missing",
            FileOption.IndexBase => "--index-base",
            FileOption.HasHeader => "--header",
            FileOption.SkipLines => "--skip-lines",
            FileOption.Delimiter => "--delimiter",
            FileOption.DecimalComma => "--decimal",
            FileOption.Totals => "--totals",
            FileOption.Encoding => "--encoding",
            FileOption.RawText => "--raw-text",
            _ => throw new UnreachableException(),
        };

    public override string Spell(OptionMention mention)
    {
        string flag = FlagOf(mention.Option);
        if (mention.Values.Count == 0)
        {
            return flag;
        }

        return $"{flag} {AnyOf(mention.Values.Select(value => ArgumentFor(mention.Option, value)))}";
    }

    /// <summary>What the user types after the flag to give the option this value.</summary>
    private static string ArgumentFor(FileOption option, object value) =>
        (option, value) switch
        {
            (FileOption.AsFloat32, bool isFloat32) => isFloat32 ? "float32" : "float64",
            (FileOption.HasHeader, bool hasHeader) => hasHeader ? "yes" : "no",
            (FileOption.DecimalComma, bool isComma) => isComma ? "comma" : "point",
            (_, string list) => Words.Quoted(list),
            _ => $"{value}".ToLowerInvariant(),
        };
}

using System.Buffers;
using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes the identity columns, then one column for each number.</summary>
internal sealed class CsvWriter<T> : TextRowWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Any of the usual delimiters is quoted, since a spreadsheet may split at another than ours.
    private readonly SearchValues<char> _specials = SearchValues.Create(",;\t|\"\r\n");
    private readonly char _delimiter;
    private readonly string _formulaNote;
    private readonly string? _header;

    public CsvWriter(WriteContext context, char delimiter)
        : base(context)
    {
        _delimiter = delimiter;
        var formulaNote =
            "text that a spreadsheet would run as a formula now starts with an apostrophe. "
            + FileOption.RawText.Named()
            + " writes it as it is.";
        _formulaNote = formulaNote.ToString(context.Options.Vocabulary);

        // Numbers alone get no header, and neither do numbers between spaces.
        bool hasNames = context.Options.ColumnNames is not null || context.Identity.Count > 0;
        if (hasNames && delimiter != ' ')
        {
            var names = context.Identity.Select(column => column.Name).Concat(ChooseVectorNames(context));
            _header = string.Join(delimiter, names.Select(Escape)) + "\n";
        }
    }

    public override bool Keeps(int slot) => true;

    /// <summary>The header goes out with the first row, so a file without rows still needs it.</summary>
    public override void Finish(RunOptions run) => WriteText(Rows == 0 ? _header ?? "" : "");

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        if (Rows + row == 0 && _header is not null)
        {
            text.Add(_header);
        }

        for (int slot = 0; slot < identity.Length; slot++)
        {
            // A table of results has no vector. Its numbers come as cells, and are written as they are.
            var cell = identity[slot];
            bool isResult = block.Columns == 0 && cell.IsJson;
            string content = cell.Text ?? "";
            text.Add(isResult ? content : Escape(content));
            if (slot < identity.Length - 1 || block.Columns > 0)
            {
                text.Add(_delimiter);
            }
        }

        text.AddReals(block.StoredValues(row), _delimiter);
        text.Add('\n');
    }

    /// <summary>The names that were asked for, if the file reads back under them, or else dim_0, dim_1, ….</summary>
    private static IEnumerable<string> ChooseVectorNames(WriteContext context)
    {
        if (context.Options.ColumnNames is { } names)
        {
            if (context.Options.InsistsOnNames || ReadsBack(names, context.Identity))
            {
                return names;
            }

            context.Note(
                $"the vector's columns are renamed {ColumnNaming.Dimension(0)} and so on, "
                    + "so that the file reads back without options."
            );
        }

        return Enumerable.Range(0, context.Columns).Select(ColumnNaming.Dimension);
    }

    /// <summary>Whether a reader would find the header, and could tell the vector from what stands beside it.</summary>
    private static bool ReadsBack(IReadOnlyList<string> names, IReadOnlyList<IdentityColumn> identity)
    {
        bool identityLooksLikeVector = identity.Any(column => column.Likeness != Likeness.None);
        bool vectorLooksLikeIdentity = names.Any(ColumnNaming.IsIdentity);
        return !identityLooksLikeVector && !vectorLooksLikeIdentity && IsEvidentHeader(names);
    }

    /// <summary>Whether the names are mostly words, or are the 0, 1, 2, … that pandas writes.</summary>
    private static bool IsEvidentHeader(IReadOnlyList<string> names)
    {
        int words = names.Count(name => ColumnProfile.Classify(Encoding.UTF8.GetBytes(name), out _) == Content.Text);
        if (2 * words > names.Count)
        {
            return true;
        }

        return names.Count > 1 && names.Index().All(name => name.Item == $"{name.Index}");
    }

    private static bool IsFormula(string text)
    {
        bool startsLikeFormula =
            text is ['\t' or '\r', ..]
            || text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..];

        // Signed labels such as -1 or +1,2 are harmless, and must stay numbers.
        return startsLikeFormula && !LibsvmLine.AreLabels(Encoding.UTF8.GetBytes(text));
    }

    private string Escape(string text)
    {
        if (!Context.Options.RawText && IsFormula(text))
        {
            Context.Note(_formulaNote);
            text = "'" + text;
        }

        // Without quotes, these ends would read back as padding, a list, a comment or a byte-order mark.
        bool hasFragileEnd = text is [' ' or '[' or '#' or '\uFEFF', ..] or [.., ' '];
        if (!hasFragileEnd && !text.AsSpan().ContainsAny(_specials))
        {
            return text;
        }

        return $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
    }
}

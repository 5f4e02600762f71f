using System.Buffers;
using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes the identity columns, then one column for each number. Numbers alone, and numbers between spaces, get no header.</summary>
internal sealed class CsvWriter<T> : TextRowWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SearchValues<char> _specials = SearchValues.Create(",;\t|\"\r\n");
    private readonly char _delimiter;
    private readonly string? _header;

    public CsvWriter(WriteContext context, char delimiter)
        : base(context)
    {
        _delimiter = delimiter;
        if (delimiter == ' ')
        {
            return;
        }

        var names = context.Options.ColumnNames;

        // Under such names, a reader could not tell the vector from what stands beside it.
        if (
            names is not null
            && (
                context.Identity.Any(column => column.Likeness != Likeness.None)
                || names.Any(ColumnNaming.IsIdentity)
                || !IsEvidentHeader(names)
            )
        )
        {
            context.Note(
                $"the vector's columns are renamed {ColumnNaming.Dimension(0)} and so on, so that the file reads back without options."
            );
            names = null;
        }

        if (context.Options.ColumnNames is not null || context.Identity.Count > 0)
        {
            var all = context
                .Identity.Select(column => column.Name)
                .Concat(names ?? Enumerable.Range(0, context.Columns).Select(ColumnNaming.Dimension));
            _header = string.Join(delimiter, all.Select(Escape)) + "\n";
        }
    }

    public override bool Keeps(int slot) => true;

    public override void Finish(RunOptions run) => WriteText(Rows == 0 ? _header ?? "" : "");

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        if (Rows + row == 0 && _header is not null)
        {
            text.Add(_header);
        }

        for (int slot = 0; slot < identity.Length; slot++)
        {
            text.Add(
                identity[slot] is { IsJson: true, Text: { } number } && block.Columns == 0
                    ? number
                    : Escape(identity[slot].Text ?? "")
            );
            if (slot < identity.Length - 1 || block.Columns > 0)
            {
                text.Add(_delimiter);
            }
        }

        text.AddReals(block.StoredValues(row), _delimiter);
        text.Add('\n');
    }

    private static bool IsEvidentHeader(IReadOnlyList<string> names) =>
        2 * names.Count(name => ColumnProfile.Classify(Encoding.UTF8.GetBytes(name), out _) == Content.Text)
            > names.Count
        || (names.Count > 1 && names.Select((name, position) => name == $"{position}").All(counts => counts));

    private static bool IsFormula(string text) =>
        (
            text is ['\t' or '\r', ..]
            || text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..]
        ) && !LibsvmLine.AreLabels(Encoding.UTF8.GetBytes(text));

    private string Escape(string text)
    {
        if (!Context.Options.RawText && IsFormula(text))
        {
            Context.Note(
                "text that a spreadsheet would run as a formula now starts with an apostrophe. --raw-text writes it as it is."
            );
            text = "'" + text;
        }

        // Any of the usual delimiters is quoted, since a spreadsheet may split at another than ours.
        bool needsQuotes =
            text.AsSpan().ContainsAny(_specials) || text is [' ' or '[' or '#' or '\uFEFF', ..] or [.., ' '];
        return needsQuotes ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}

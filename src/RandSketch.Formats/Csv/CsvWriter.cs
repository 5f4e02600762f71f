using System.Buffers;
using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes the identity columns, then one column for each number.</summary>
internal sealed class CsvWriter<T>(WriteContext context, char delimiter) : TextRowWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Any of the usual delimiters is quoted, since a spreadsheet may split at another than ours.
    private readonly SearchValues<char> _specials = SearchValues.Create(",;\t|\"\r\n");
    private readonly string _formulaNote = (
        "text that a spreadsheet would run as a formula now starts with an apostrophe, which reading takes off. "
        + FileOption.RawText.Named()
        + " writes it as it is."
    ).ToString(context.Options.Vocabulary);

    // Null if there is none. It is made when the first rows come.
    private string? _header;

    public override bool Keeps(int slot) => true;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        _header = Rows == 0 ? HeaderAbove(identity ?? [], block) : null;
        base.Write(block, identity, run);
    }

    /// <summary>The header goes out with the first row, so a file without rows still needs it.</summary>
    public override void Finish(RunOptions run) => WriteText(Rows == 0 ? HeaderAbove([], block: null) ?? "" : "");

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        if (Rows + row == 0 && _header is not null)
        {
            text.Add(_header);
        }

        for (int slot = 0; slot < identity.Length; slot++)
        {
            text.Add(Spell(identity[slot]));
            if (slot < identity.Length - 1 || block.Columns > 0)
            {
                text.Add(delimiter);
            }
        }

        text.AddReals(block.StoredValues(row), delimiter);
        text.Add('\n');
    }

    /// <summary>Numbers alone get no header, and neither do numbers between spaces.</summary>
    private string? HeaderAbove(Cell[][] firstRows, RowMatrix<T>? block)
    {
        if (delimiter == ' ' || (Context.Options.ColumnNames is null && Context.Identity.Count == 0))
        {
            return null;
        }

        var names = Context.Identity.Select(column => column.Name).Concat(ChooseVectorNames(firstRows, block));
        return string.Join(delimiter, names.Select(Escape)) + "\n";
    }

    /// <summary>The names that were asked for, if the file reads back under them, or else dim_0, dim_1, ….</summary>
    private IEnumerable<string> ChooseVectorNames(Cell[][] firstRows, RowMatrix<T>? block)
    {
        if (Context.Options.ColumnNames is { } names)
        {
            if (Context.Options.InsistsOnNames || (ReadsBack(names, firstRows) && !RaisesDoubt(names, block)))
            {
                return names;
            }

            Context.Note(
                $"the vector's columns are renamed {ColumnNaming.Dimension(0)} and so on, "
                    + "so that the file reads back without options."
            );
        }

        return Enumerable.Range(0, Context.Columns).Select(ColumnNaming.Dimension);
    }

    /// <summary>Whether a reader would find the header, and could tell the vector from what stands beside it.</summary>
    private bool ReadsBack(IReadOnlyList<string> names, Cell[][] firstRows)
    {
        var identity = Context.Identity;

        // A format with types may hold digits as text, but here they would look like numbers.
        bool LooksNumeric(int slot)
        {
            var profile = new ColumnProfile(identity[slot].Name, slot);
            Array.ForEach(firstRows, cells => profile.Observe(Encoding.UTF8.GetBytes(cells[slot].Text ?? "")));
            return profile.Content == Content.Vector || (profile.IsNumeric && !ColumnNaming.IsIdentity(profile.Name));
        }

        bool identityLooksLikeVector = identity
            .Index()
            .Any(column => column.Item.Likeness != Likeness.None || LooksNumeric(column.Index));
        bool vectorLooksLikeIdentity = names.Any(ColumnNaming.IsIdentity);
        return !identityLooksLikeVector && !vectorLooksLikeIdentity && IsEvidentHeader(names);
    }

    /// <summary>Whether a reader would ask about a column, as it does about a counter.</summary>
    private static bool RaisesDoubt(IReadOnlyList<string> names, RowMatrix<T>? block) =>
        names
            .Index()
            .Any(column =>
            {
                var profile = new ColumnProfile(column.Item, column.Index);
                for (int row = 0; row < Math.Min(block?.Rows ?? 0, RecordReader.MostSampleRecords); row++)
                {
                    profile.Observe(Content.Real, double.CreateTruncating(block!.StoredValues(row)[column.Index]));
                }

                return DoubtfulColumns.IsInDoubt(profile);
            });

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

    /// <summary>Quotes tell the text "7" from the number 7, as they do for R and pandas.</summary>
    private string Spell(Cell cell)
    {
        if (cell.Text is not { } text)
        {
            return "";
        }

        return Cell.Literal(text).IsJson ? (cell.IsJson ? text : $"\"{text}\"") : Escape(text);
    }

    private string Escape(string text)
    {
        if (!Context.Options.RawText && FormulaGuard.Add(text) is var guarded && guarded != text)
        {
            Context.Note(_formulaNote);
            text = guarded;
        }

        // Without quotes, these ends would read back as padding, a list, a comment or a byte-order mark.
        bool hasFragileEnd = text is [' ' or '[' or '#' or '\uFEFF', ..] or [.., ' '];
        return hasFragileEnd || text.AsSpan().ContainsAny(_specials) ? CsvDialect.Quoted(text) : text;
    }
}

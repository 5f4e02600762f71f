using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes indices from 1. A line has room for labels, a qid, and one more column as its comment.</summary>
internal sealed class LibsvmWriter<T> : TextRowWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _label;
    private readonly int _query;
    private readonly int _comment;

    public LibsvmWriter(WriteContext context)
        : base(context)
    {
        var names = context.Identity.Select(column => column.Name).ToList();
        _label = names.FindIndex(name => ColumnNaming.IsLabel(name) || name is "y" or "Y");
        _query = names.FindIndex(name => ColumnNaming.Fold(name) == "qid");
        _comment = Enumerable.Range(0, names.Count).FirstOrDefault(slot => slot != _label && slot != _query, -1);
        if (_label < 0)
        {
            context.Note("no column is named label, class or target, so every row has the label 0.");
        }

        if (_comment >= 0 && names[_comment] != "comment")
        {
            context.Note($"column {Wording.Quote(names[_comment])} is written as a comment after each row.");
        }
    }

    public override bool TakesSparseRows => true;

    public override bool Keeps(int slot) => slot == _label || slot == _query || slot == _comment;

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        string label = _label < 0 ? "0" : identity[_label].Text ?? "";
        string? comment = _comment < 0 ? null : identity[_comment].Text;
        if (label.Length > 0 && !LibsvmLine.AreLabels(Encoding.UTF8.GetBytes(label)))
        {
            Context.Note(
                "labels must be numbers, so those that are not are written as 0, with their text in the comment."
            );
            (label, comment) = ("0", $"{label} {comment}".TrimEnd());
        }

        text.Add(label);
        if (_query >= 0 && identity[_query].Text is { Length: > 0 } query)
        {
            text.Add($" qid:{Respelled(query, letter => char.IsWhiteSpace(letter) || letter == '#', '_')}");
        }

        AddEntries(text, block, row, needsOne: label.Length == 0);
        if (!string.IsNullOrEmpty(comment))
        {
            text.Add($" # {Respelled(comment, letter => letter is '\r' or '\n', ' ')}");
        }

        text.Add('\n');
    }

    private static void AddEntry(TextBuffer text, int column, T value)
    {
        text.Add(' ');
        text.AddNumber(column + 1L);
        text.Add(':');
        text.AddNumber(value);
    }

    private void AddEntries(TextBuffer text, RowMatrix<T> block, int row, bool needsOne)
    {
        var values = block.StoredValues(row);
        int last = -1;
        for (int entry = 0; entry < values.Length; entry++)
        {
            if (!T.IsZero(values[entry]))
            {
                AddEntry(text, last = block.ColumnOfStored(row, entry), values[entry]);
            }
        }

        // A stored zero records the width in the first row, and keeps a row without a label from being a blank line.
        if (Rows + row == 0 ? last < block.Columns - 1 : needsOne && last < 0)
        {
            AddEntry(text, block.Columns - 1, T.Zero);
        }
    }
}

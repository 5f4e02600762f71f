using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Writes indices from 1. A line has room for labels, a qid, and one more column as its comment.</summary>
internal sealed class LibsvmWriter<T> : TextRowWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The identity column that fills each place, or -1 if none does.
    private readonly int _labelSlot;
    private readonly int _querySlot;
    private readonly int _commentSlot;

    public LibsvmWriter(WriteContext context)
        : base(context)
    {
        var names = context.Identity.Select(column => column.Name).ToList();
        _labelSlot = names.FindIndex(name => ColumnNaming.IsLabel(name) || name is "y" or "Y");
        _querySlot = names.FindIndex(name => ColumnNaming.Fold(name) == "qid");
        var otherSlots = Enumerable.Range(0, names.Count).Where(slot => slot != _labelSlot && slot != _querySlot);
        _commentSlot = otherSlots.FirstOrDefault(-1);
        if (_labelSlot < 0)
        {
            context.Note("no column is named label, class or target, so every row has the label 0.");
        }

        if (_commentSlot >= 0 && names[_commentSlot] != "comment")
        {
            context.Note($"column {Wording.Quote(names[_commentSlot])} is written as a comment after each row.");
        }
    }

    public override bool TakesSparseRows => true;

    public override bool Keeps(int slot) => slot == _labelSlot || slot == _querySlot || slot == _commentSlot;

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        string label = _labelSlot < 0 ? "0" : identity[_labelSlot].Text ?? "";
        string? query = _querySlot < 0 ? null : identity[_querySlot].Text;
        string? comment = _commentSlot < 0 ? null : identity[_commentSlot].Text;
        if (label.Length > 0 && !LibsvmLine.AreLabels(Encoding.UTF8.GetBytes(label)))
        {
            throw Unfit(row, _labelSlot, label, "labels must be numbers");
        }

        if (query?.Any(letter => char.IsWhiteSpace(letter) || letter == '#') == true)
        {
            throw Unfit(row, _querySlot, query, "a qid has no space or #");
        }

        if (comment.AsSpan().ContainsAny('\r', '\n'))
        {
            throw Unfit(row, _commentSlot, comment, "a comment has one line");
        }

        text.Add(label);
        if (!string.IsNullOrEmpty(query))
        {
            text.Add($" qid:{query}");
        }

        AddEntries(text, block, row, hasLabel: label.Length > 0);
        if (!string.IsNullOrEmpty(comment))
        {
            text.Add($" # {comment}");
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

    private void AddEntries(TextBuffer text, RowMatrix<T> block, int row, bool hasLabel)
    {
        var values = block.StoredValues(row);
        int lastColumn = -1;
        for (int entry = 0; entry < values.Length; entry++)
        {
            if (!T.IsZero(values[entry]))
            {
                lastColumn = block.ColumnOfStored(row, entry);
                AddEntry(text, lastColumn, values[entry]);
            }
        }

        // The format does not state its width, so the first row reaches the last column, with a zero if need be.
        // A row with no label and no entries gets that zero too, since a blank line is not a row.
        bool isFirstRow = Rows + row == 0;
        bool needsZero = isFirstRow ? lastColumn < block.Columns - 1 : !hasLabel && lastColumn < 0;
        if (needsZero)
        {
            AddEntry(text, block.Columns - 1, T.Zero);
        }
    }
}

using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Writes the first identity column as the word, or the row's number if there is none.</summary>
internal sealed class WordVectorWriter<T> : TextRowWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public WordVectorWriter(WriteContext context)
        : base(context, countsRowsFirst: context.Format == MatrixFormat.Word2Vec)
    {
        if (context.Identity.Count == 0)
        {
            context.Note("the rows have no names, so their numbers from 0 stand as the words.");
        }
    }

    public override bool Keeps(int slot) => slot == 0;

    public override void Finish(RunOptions run)
    {
        // Word2vec's first line counts the rows, so they have waited in a scratch file.
        if (Body != Context.Output.Stream)
        {
            WriteText($"{Rows} {Context.Columns}\n");
            ScratchFile.CopyWhole(Body, Context.Output.Stream, run);
        }
    }

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        string word = identity.Length == 0 ? $"{Rows + row}" : identity[0].Text ?? "";
        if (word == "" || word.AsSpan().ContainsAnyInRange('\0', ' '))
        {
            throw Unfit(row, slot: 0, word, "each line starts with one word, without spaces");
        }

        text.Add(word);
        text.Add(' ');
        text.AddReals(block.StoredValues(row), ' ');
        text.Add('\n');
    }
}

using System.Numerics;

namespace RandSketch.Formats;

/// <summary>A text format whose rows can be spelled out in parallel.</summary>
internal abstract class TextRowWriter<T>(WriteContext context, bool countsRowsFirst = false) : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Roughly how much longer numbers are as text than in memory. It only sizes each thread's piece.
    private const int TextExpansion = 4;

    private readonly List<TextBuffer> _pieces = [];

    /// <summary>Where the rows go: the output, or a scratch file if they must wait for a header.</summary>
    protected Stream Body { get; } = countsRowsFirst ? context.Output.CreateScratch() : context.Output.Stream;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        int rowsPerPiece = Limits.RowsPerPiece(TextExpansion * block.Bytes / block.Rows);
        int pieces = (block.Rows + rowsPerPiece - 1) / rowsPerPiece;
        while (_pieces.Count < pieces)
        {
            _pieces.Add(new());
        }

        ParallelLoop.ForRanges(block.Rows, rowsPerPiece, run, (first, count) =>
        {
            var text = _pieces[first / rowsPerPiece];
            for (int row = first; row < first + count; row++)
            {
                AddRow(text, block, row, identity?[row] ?? []);
            }
        });

        for (int piece = 0; piece < pieces; piece++)
        {
            _pieces[piece].MoveTo(Body);
        }
    }

    /// <summary>Spells out one row, with its line end. Many threads call it at once.</summary>
    protected abstract void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity);

    /// <summary>The error for a cell that the format could hold only by changing it.</summary>
    protected InvalidInputException Unfit(int row, int slot, string? text, string rule)
    {
        var message =
            $"{Context.Output.Name}, row {Rows + row + 1}: {Context.Format} cannot hold {Wording.Quote(text ?? "")} "
            + $"from column {Wording.Quote(Context.Identity[slot].Name)}, since {rule}. "
            + "Write CSV, JSON Lines or Parquet, or leave the column out with "
            + FileOption.Exclude.Named()
            + ".";
        return message.ToError(Context.Options.Vocabulary);
    }
}

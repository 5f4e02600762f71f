using System.Numerics;

namespace RandSketch.Formats;

/// <summary>A text format whose rows can be spelled out in parallel.</summary>
internal abstract class TextRowWriter<T>(WriteContext context) : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Roughly how much longer numbers are as text than in memory. It only sizes each thread's piece.
    private const int TextExpansion = 4;

    private readonly List<TextBuffer> _pieces = [];

    /// <summary>Where the rows go: the output, or a scratch file if they must wait for a header.</summary>
    protected Stream Body { get; init; } = context.Output.Stream;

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

    /// <summary>Replaces the characters that would break the format's lines, and says so.</summary>
    protected string Respelled(string text, Func<char, bool> isUnfit, char replacement)
    {
        if (!text.Any(isUnfit))
        {
            return text;
        }

        Context.Note(
            $"some ids hold spaces or line ends that {Context.Format} has no way to write, "
                + $"so '{replacement}' stands for them. CSV, JSON Lines and Parquet keep them."
        );
        return string.Concat(text.Select(letter => isUnfit(letter) ? replacement : letter));
    }
}

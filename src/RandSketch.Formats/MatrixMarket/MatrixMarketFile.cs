using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Reads Matrix Market. Its entries do not come row by row, so opening reads them all. Coordinates go into memory, and
/// an array into a scratch file.
/// </summary>
internal sealed class MatrixMarketFile(ReadContext context, MatrixMarketHeader header, RecordReader lines)
{
    private const byte CommentMark = (byte)'%';

    private long _entriesRead;
    private bool _listsBelowDiagonal;
    private bool _listsAboveDiagonal;

    public static MatrixReader Open(ReadContext context)
    {
        context.Source.Spool(context.Run);

        // The banner is a comment, so these lines pass over it. The header reads it in a preview of its own.
        using var lines = new UncommentedLineReader(context, CommentMark);
        var header = new MatrixMarketHeader(context, lines);
        var file = new MatrixMarketFile(context, header, lines);
        return header.IsArray ? file.ReadArray() : file.ReadCoordinates();
    }

    /// <summary>Whether the word is part of the line's data, and not its end or a comment.</summary>
    private static bool IsData(ReadOnlySpan<byte> word) => word is [not CommentMark, ..];

    private SparseReader ReadCoordinates()
    {
        var entries = new Coordinates();
        ForEachLine((text, line) => ReadEntry(text, line, entries));
        if (_listsBelowDiagonal && _listsAboveDiagonal && entries.HasRepeats())
        {
            throw context.Error(
                "the matrix is declared symmetric, but lists entries on both sides of the diagonal, "
                    + "which could count once or twice. If it lists them all, declare it general in the first line."
            );
        }

        return entries.AsRows(context, MatrixFormat.MatrixMarket, (header.Rows, header.Columns));
    }

    private void ReadEntry(ReadOnlySpan<byte> text, long line, Coordinates entries)
    {
        int at = 0;
        int row = ParseIndex(text.NextWord(ref at), header.Rows, "row", line);
        int column = header.IsVector ? 0 : ParseIndex(text.NextWord(ref at), header.Columns, "column", line);
        double value = header.IsPattern ? 1 : ParseValue(text.NextWord(ref at), line);
        var extra = text.NextWord(ref at);
        if (IsData(extra))
        {
            throw context.ErrorAt(
                line,
                $"{Wording.Quote(extra)} follows a complete entry. Check the type in the first line."
            );
        }

        entries.Add(row, column, value);
        if (header.IsMirrored && row != column)
        {
            entries.Add(column, row, header.MirrorFactor * value);
            _listsBelowDiagonal |= row > column;
            _listsAboveDiagonal |= row < column;
        }

        CountEntry(line);
    }

    /// <summary>An array is listed column by column, and goes to the scratch file in that order.</summary>
    private ArrayReader ReadArray()
    {
        var (file, source) = context.Source.CreateScratch();
        var columns = new BufferedStream(file, Limits.StreamBufferBytes);
        if (header.IsMirrored)
        {
            var square = ReadSquare();
            for (int column = 0; column < header.Columns; column++)
            {
                columns.Write(MemoryMarshal.AsBytes(square.Row(column)));
            }
        }
        else
        {
            ForEachValue(value => columns.Write(MemoryMarshal.AsBytes([value])));
        }

        columns.Flush();
        var scratch = context with { Source = source };
        return new(scratch, MatrixFormat.MatrixMarket, ArrayLayout.OfColumns(header.Rows, header.Columns));
    }

    /// <summary>Mirrors the lower triangle, and gives the columns as rows. A skew matrix lists no diagonal.</summary>
    private DenseMatrix<double> ReadSquare()
    {
        MemoryLimit.Require((double)header.Rows * header.Rows * sizeof(double), "The symmetric array");
        var square = new DenseMatrix<double>(header.Rows, header.Rows);
        int belowDiagonal = header.IsSkew ? 1 : 0;
        var (row, column) = (belowDiagonal, 0);
        ForEachValue(value =>
        {
            square[column, row] = value;
            square[row, column] = header.MirrorFactor * value;
            (row, column) = row + 1 < header.Rows ? (row + 1, column) : (column + 1 + belowDiagonal, column + 1);
        });
        return square;
    }

    private void ForEachValue(Action<double> take) =>
        ForEachLine(
            (text, line) =>
            {
                int at = 0;
                for (var word = text.NextWord(ref at); IsData(word); word = text.NextWord(ref at))
                {
                    CountEntry(line);
                    take(ParseValue(word, line));
                }
            }
        );

    private void ForEachLine(Action<ReadOnlySpan<byte>, long> read)
    {
        while (lines.Next(Limits.BlockRows))
        {
            for (int i = 0; i < lines.Count; i++)
            {
                read(lines[i], lines.LineOf(i));
            }

            context.Run.Cancellation.ThrowIfCancellationRequested();
            context.Run.Progress?.Report(new("reading entries", _entriesRead, header.Entries));
        }

        if (_entriesRead < header.Entries)
        {
            throw context.Error(
                $"the header promises {header.Entries} entries, but there are only {_entriesRead}. "
                    + "The file was cut short; copy or export it again."
            );
        }
    }

    private void CountEntry(long line)
    {
        _entriesRead++;
        if (_entriesRead > header.Entries)
        {
            throw context.ErrorAt(
                line,
                $"there are more entries than the {header.Entries} that the header promises. Correct the header."
            );
        }
    }

    /// <summary>The file counts from 1, and the result from 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ParseIndex(ReadOnlySpan<byte> word, int size, string axis, long line)
    {
        bool isNumber = DecimalScanner.Scan(word, 0, (byte)'.', out double index) == word.Length;
        if (!isNumber || index < 1 || index > size || !double.IsInteger(index))
        {
            throw context.ErrorAt(line, $"the {axis} {Wording.Quote(word)} is not a whole number from 1 to {size}.");
        }

        return (int)index - 1;
    }

    private double ParseValue(ReadOnlySpan<byte> word, long line)
    {
        Message? problem = NumberText.ReadUngrouped(word, context.AllowsMissing, out double value);
        return problem is null ? value : throw context.ErrorAt(line, problem);
    }
}

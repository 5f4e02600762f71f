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
        var header = MatrixMarketHeader.Read(context, lines);
        var file = new MatrixMarketFile(context, header, lines);
        return header.IsArray ? file.ReadArray() : file.ReadCoordinates();
    }

    /// <summary>Whether the word is part of the line's data, and not its end or a comment.</summary>
    private static bool IsData(ReadOnlySpan<byte> word) => word is [not CommentMark, ..];

    private static void WriteValue(BufferedStream stream, double value) =>
        stream.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<double>(in value)));

    private CoordinateReader ReadCoordinates()
    {
        var entries = new Coordinates();
        ForEachLine((text, line) => ReadEntry(text, line, entries));
        if (_listsBelowDiagonal && _listsAboveDiagonal)
        {
            context.Note(
                "the matrix is declared symmetric but lists entries on both sides of the diagonal. "
                    + "Each was mirrored, so any listed on both sides count twice."
            );
        }

        return new(context, MatrixFormat.MatrixMarket, header.Rows, header.Columns, entries);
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
            WriteSquare(ReadTriangle(), columns);
        }
        else
        {
            ForEachValue(value => WriteValue(columns, value));
        }

        columns.Flush();
        var scratch = context with { Source = source };
        return new(scratch, MatrixFormat.MatrixMarket, ArrayLayout.OfColumns(header.Rows, header.Columns));
    }

    private List<double> ReadTriangle()
    {
        MemoryLimit.Require(Limits.GrowingListFactor * sizeof(double) * header.Entries, "The symmetric array");
        var triangle = new List<double>();
        ForEachValue(triangle.Add);
        return triangle;
    }

    private void WriteSquare(List<double> triangle, BufferedStream columns)
    {
        for (int column = 0; column < header.Columns; column++)
        {
            for (int row = 0; row < header.Rows; row++)
            {
                WriteValue(columns, EntryOfSquare(triangle, row, column));
            }
        }
    }

    /// <summary>An entry of the matrix whose lower triangle is listed column by column.</summary>
    private double EntryOfSquare(List<double> triangle, long row, long column)
    {
        // A skew matrix has zeros on its diagonal, and does not list them.
        if (header.IsSkew && row == column)
        {
            return 0;
        }

        long listedRow = Math.Max(row, column);
        long listedColumn = Math.Min(row, column);
        long unlistedDiagonal = header.IsSkew ? 1 : 0;

        // Each listed column is one entry shorter than the one before.
        long firstColumnLength = header.Rows - unlistedDiagonal;
        long columnStart = (listedColumn * firstColumnLength) - (listedColumn * (listedColumn - 1) / 2);
        long placeInColumn = listedRow - listedColumn - unlistedDiagonal;
        int factor = row < column ? header.MirrorFactor : 1;
        return factor * triangle[(int)(columnStart + placeInColumn)];
    }

    private void ForEachValue(Action<double> take) =>
        ForEachLine(
            (text, line) =>
            {
                int at = 0;
                for (var word = text.NextWord(ref at); IsData(word); word = text.NextWord(ref at))
                {
                    take(ParseValue(word, line));
                    CountEntry(line);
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

using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Reads Matrix Market. Its entries do not come row by row, so opening reads them all: coordinates into memory, an array into a scratch file.</summary>
internal sealed class MatrixMarketFile(ReadContext context, MatrixMarketHeader header, RecordReader lines)
{
    private long _entries;

    public static MatrixReader Open(ReadContext context)
    {
        // The banner is itself a comment, which the header reads in a preview of its own.
        context.Source.Spool(context.Run);
        using var lines = new UncommentedLineReader(context, (byte)'%');
        var header = MatrixMarketHeader.Read(context, lines);
        var file = new MatrixMarketFile(context, header, lines);
        return header.Listed is null ? file.ReadArray() : file.ReadCoordinates();
    }

    private CoordinateReader ReadCoordinates()
    {
        var entries = new Coordinates();
        var sides = (Below: false, Above: false);
        ForEachLine(
            (text, line) =>
            {
                int at = 0;
                int row = Index(text.NextWord(ref at), header.Rows, "row", line),
                    column = header.IsVector ? 0 : Index(text.NextWord(ref at), header.Columns, "column", line);
                double value = header.IsPattern ? 1 : Value(text.NextWord(ref at), line);
                if (text.NextWord(ref at) is [not (byte)'%', ..] extra)
                {
                    throw context.ErrorAt(
                        line,
                        $"{Wording.Quote(extra)} follows a complete entry. Check the type in the first line."
                    );
                }

                entries.Add(row, column, value);
                if (header.Mirror != 0 && row != column)
                {
                    entries.Add(column, row, header.Mirror * value);
                    sides = (sides.Below || row > column, sides.Above || row < column);
                }

                CountEntry(line);
            }
        );
        if (sides is (true, true))
        {
            context.Note(
                "the matrix is declared symmetric but lists entries on both sides of the diagonal. Each was mirrored, so any listed on both sides count twice."
            );
        }

        return new(context, MatrixFormat.MatrixMarket, header.Rows, header.Columns, entries);
    }

    private ArrayReader ReadArray()
    {
        var (file, source) = context.Source.CreateScratch();
        var columns = new BufferedStream(file, 1 << 16);
        var triangle = new List<double>();
        MemoryLimit.Require(header.Mirror == 0 ? 0 : 3.0 * sizeof(double) * header.Entries, "The symmetric array");
        Action<double> write = value => columns.Write(MemoryMarshal.AsBytes(new ReadOnlySpan<double>(in value))),
            take = header.Mirror == 0 ? write : triangle.Add;
        ForEachLine(
            (text, line) =>
            {
                for (int at = 0; text.NextWord(ref at) is [not (byte)'%', ..] word; )
                {
                    take(Value(word, line));
                    CountEntry(line);
                }
            }
        );

        for (long cell = 0; header.Mirror != 0 && cell < (long)header.Rows * header.Rows; cell++)
        {
            write(Mirrored(triangle, cell % header.Rows, cell / header.Rows));
        }

        columns.Flush();
        return new(
            context with
            {
                Source = source,
            },
            MatrixFormat.MatrixMarket,
            ArrayLayout.OfColumns(header.Rows, header.Columns)
        );
    }

    /// <summary>An entry of the matrix whose lower triangle is listed column by column.</summary>
    private double Mirrored(List<double> triangle, long row, long column)
    {
        long gap = header.Mirror < 0 ? 1 : 0,
            low = Math.Min(row, column),
            high = Math.Max(row, column);
        long before = (low * (header.Rows - gap)) - (low * (low - 1) / 2);
        return high - low < gap ? 0 : (row < column ? header.Mirror : 1) * triangle[(int)(before + high - low - gap)];
    }

    private void ForEachLine(Action<ReadOnlySpan<byte>, long> read)
    {
        while (lines.Next(Limits.BlockRows))
        {
            for (int i = 0; i < lines.Count; i++)
            {
                read(lines[i], lines.LineOf(i));
            }

            context.Run.Cancellation.ThrowIfCancellationRequested();
            context.Run.Progress?.Report(new("reading entries", _entries, header.Entries));
        }

        if (_entries < header.Entries)
        {
            throw context.Error(
                $"the header promises {header.Entries} entries, but there are only {_entries}. The file was cut short; copy or export it again."
            );
        }
    }

    private void CountEntry(long line)
    {
        if (++_entries > header.Entries)
        {
            throw context.ErrorAt(
                line,
                $"there are more entries than the {header.Entries} that the header promises. Correct the header."
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Index(ReadOnlySpan<byte> word, int size, string axis, long line) =>
        DecimalScanner.Scan(word, 0, (byte)'.', out double index) == word.Length
        && index >= 1
        && index <= size
        && double.IsInteger(index)
            ? (int)index - 1
            : throw context.ErrorAt(line, $"the {axis} {Wording.Quote(word)} is not a whole number from 1 to {size}.");

    private double Value(ReadOnlySpan<byte> word, long line)
    {
        string? problem = NumberText.ReadUngrouped(word, context.AllowsMissing, out double value);
        return problem is null ? value : throw context.ErrorAt(line, problem);
    }
}

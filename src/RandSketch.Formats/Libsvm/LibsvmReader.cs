using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Reads LIBSVM and SVMlight text. Opening takes a pass of its own, since only that tells the width.</summary>
internal sealed class LibsvmReader : MatrixReader
{
    private const string LabelName = "label";
    private const string QueryName = "qid";
    private const string CommentName = "comment";

    // An index fits an int, so it has at most ten digits. More could overflow the fast path's sum.
    private const int MostIndexDigits = 10;

    // Counting colons is quick, so a batch is cut into only a few pieces for it.
    private const int CountingPieces = 8;

    private readonly ReadContext _context;
    private readonly LibsvmSurvey _survey;

    public LibsvmReader(ReadContext context)
        : base(MatrixFormat.Libsvm)
    {
        context.Source.Spool(context.Run);
        _context = context;
        _survey = LibsvmSurvey.Of(context);
        if (_survey.Rows == 0)
        {
            throw context.NoRows();
        }

        KnownRows = _survey.Rows;
        IsSparse = true;
        (string Name, bool IsPresent)[] parts =
        [
            (LabelName, _survey.HasLabels),
            (QueryName, _survey.HasQueries),
            (CommentName, _survey.HasComments),
        ];
        Identity = [.. parts.Where(part => part.IsPresent).Select(part => new IdentityColumn(part.Name))];
    }

    /// <summary>Settles the index base and the width, which files that make one matrix must share.</summary>
    public static void Settle(IReadOnlyList<LibsvmReader> readers)
    {
        if (readers.Count == 0)
        {
            return;
        }

        var context = readers[0]._context;
        bool usesZero = readers.Any(reader => reader._survey.UsesZero);
        int indexBase = context.Options.IndexBase ?? (usesZero ? 0 : 1);
        long largestIndex = readers.Max(reader => reader._survey.LargestIndex);
        int leastWidth = Math.Max(context.Options.MinimumColumns ?? 0, 1);
        long width = Math.Max(largestIndex + 1 - indexBase, leastWidth);
        int columns = Limits.RequireColumns(context, width, Limits.SparseColumns);
        foreach (var reader in readers)
        {
            reader.IndexBase = indexBase;
            reader.Columns = columns;
        }

        Message note = $"the vector is features {indexBase} to {width - 1 + indexBase}.";
        if (context.Options.IndexBase is null && indexBase == 1)
        {
            note += " If they count from 0, " + FileOption.IndexBase.Set(0) + ".";
        }

        context.Note(note);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var lines = new UncommentedLineReader(_context, (byte)'#');
        var rows = new SparseRows<T>();
        while (lines.Next(Limits.BlockRows))
        {
            var identity = withIdentity ? new Cell[lines.Count][] : null;
            rows.Clear();
            Append(lines, rows, identity, run);
            yield return new(rows.AsMatrix(Columns), identity);
        }
    }

    public override RowMatrix<T>? ReadAll<T>(RunOptions run)
    {
        using var lines = new UncommentedLineReader(_context, (byte)'#') { BatchBytes = Limits.CachedBatchBytes(run) };
        var rows = new SparseRows<T>();
        rows.Reserve(_survey.Rows, _survey.Entries);
        while (lines.Next(int.MaxValue))
        {
            Append(lines, rows, null, run);
        }

        return rows.AsMatrix(Columns);
    }

    /// <summary>Each line gets room for one entry per colon, so lines are parsed in place and in parallel.</summary>
    private void Append<T>(RecordReader lines, SparseRows<T> rows, Cell[][]? identity, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] counts = CountColons(lines, run);
        int firstRow = rows.Count;
        rows.AddRoom(counts);
        lines.ParseInParallel(run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                var line = new LibsvmLine(lines[row]);
                long lineNumber = lines.LineOf(row);
                RequireLabels(line.Labels, lineNumber);
                var indices = rows.Indices(firstRow + row);
                var values = rows.Values(firstRow + row);
                counts[row] = ParseEntries(line.Entries, lineNumber, indices, values);
                identity?[row] = IdentityOf(line);
            }
        });
        rows.Shorten(firstRow, counts);
    }

    private static int[] CountColons(RecordReader lines, RunOptions run)
    {
        int[] counts = new int[lines.Count];
        ParallelLoop.ForRanges(counts.Length, 1 + (counts.Length / CountingPieces), run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                counts[row] = new LibsvmLine(lines[row]).Entries.Count((byte)':');
            }
        });
        return counts;
    }

    private void RequireLabels(ReadOnlySpan<byte> labels, long line)
    {
        if (!labels.IsEmpty && !LibsvmLine.AreLabels(labels))
        {
            throw _context.ErrorAt(
                line,
                $"the label {Wording.Quote(labels)} is not a number, or several with commas between them."
            );
        }
    }

    /// <summary>Returns the number of entries, which it leaves in ascending order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ParseEntries<T>(ReadOnlySpan<byte> text, long line, Span<int> indices, Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ulong indexBase = (ulong)IndexBase.GetValueOrDefault();
        ulong columns = (ulong)Columns;
        int count = 0;
        int previous = -1;
        bool ascends = true;
        for (int at = 0; at < text.Length; count++)
        {
            // The usual entry is digits, a colon, a plain decimal and one space. Each unsigned comparison checks both
            // ends of a range.
            ulong index = 0;
            double value = 0;
            int end = -1;
            int colon = DecimalScanner.AppendDigits(text, at, ref index);
            if ((uint)(colon - at - 1) < MostIndexDigits && (uint)colon < (uint)text.Length && text[colon] == ':')
            {
                end = DecimalScanner.Scan(text, colon + 1, (byte)'.', out value);
            }

            if (
                end < 0
                || ((uint)end < (uint)text.Length && text[end] != ' ')
                || index - indexBase >= columns
                || T.IsInfinity(T.CreateTruncating(value))
            )
            {
                (end, index, value) = ParseUnusualEntry<T>(text, at, line);
            }

            int column = (int)(index - indexBase);
            indices[count] = column;
            values[count] = T.CreateTruncating(value);
            ascends &= column > previous;
            previous = column;
            at = end + 1;
        }

        if (!ascends)
        {
            SortDistinct(indices[..count], values[..count], line);
        }

        return count;
    }

    /// <summary>Reads an entry that the fast path gave up on, or throws the reason that it cannot be read.</summary>
    private (int End, ulong Index, double Value) ParseUnusualEntry<T>(ReadOnlySpan<byte> text, int at, long line)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var entry = text.NextWord(ref at);
        int colon = entry.IndexOf((byte)':');
        if (colon <= 0 || colon == entry.Length - 1 || entry[..colon].ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            throw _context.ErrorAt(line, $"{Wording.Quote(entry)} is not an entry of the form index:value.");
        }

        var digits = entry[..colon];
        if (!NumberText.TryParseInteger(digits, out long index) || index < IndexBase || index - IndexBase >= Columns)
        {
            throw IndexOutOfRange(entry, isZero: !digits.ContainsAnyExcept((byte)'0'), line);
        }

        if (NumberText.ReadUngrouped(entry[(colon + 1)..], _context.AllowsMissing, out double value) is { } problem)
        {
            throw _context.ErrorAt($"line {line}, index {index}", problem);
        }

        if (T.IsInfinity(T.CreateTruncating(value)))
        {
            throw _context.ErrorAt($"line {line}, index {index}", Wording.TooLargeForFloat32(value));
        }

        return (at, (ulong)index, value);
    }

    private InvalidInputException IndexOutOfRange(ReadOnlySpan<byte> entry, bool isZero, long line)
    {
        if (!isZero)
        {
            return _context.ErrorAt(
                line,
                $"the index of {Wording.Quote(entry)} is past the limit of {Limits.SparseColumns}."
            );
        }

        return _context.ErrorAt(
            line,
            "index 0 appears, but indices were set to count from 1, by "
                + FileOption.IndexBase.Named()
                + " or by the map or the rows that it must match. Number the features as in the first file, or "
                + FileOption.IndexBase.Set(0)
                + "."
        );
    }

    private void SortDistinct<T>(Span<int> indices, Span<T> values, long line)
    {
        indices.Sort(values);
        for (int i = 1; i < indices.Length; i++)
        {
            if (indices[i] == indices[i - 1])
            {
                throw _context.ErrorAt(line, $"index {indices[i] + IndexBase} appears twice. Keep one value for it.");
            }
        }
    }

    private Cell[] IdentityOf(LibsvmLine line)
    {
        var cells = new Cell[Identity.Count];
        for (int slot = 0; slot < cells.Length; slot++)
        {
            string name = Identity[slot].Name;
            var text = name switch
            {
                LabelName => line.Labels,
                QueryName => line.Query,
                _ => line.Comment,
            };
            if (!text.IsEmpty)
            {
                bool isNumber = name != CommentName && NumberText.IsJsonNumber(text);
                cells[slot] = new(TextDecoding.Decode(text), isNumber);
            }
        }

        return cells;
    }
}

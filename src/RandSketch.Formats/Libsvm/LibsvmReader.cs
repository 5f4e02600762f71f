using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>Reads LIBSVM and SVMlight text. Opening takes a pass of its own, since only that tells the width.</summary>
internal sealed class LibsvmReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly LibsvmSurvey _survey;

    public LibsvmReader(ReadContext context)
        : base(MatrixFormat.Libsvm)
    {
        context.Source.Spool(context.Run);
        (_context, _survey) = (context, LibsvmSurvey.Of(context));
        KnownRows = _survey.Rows > 0 ? _survey.Rows : throw context.NoRows();
        IsSparse = true;
        (string Name, bool IsPresent)[] parts =
        [
            ("label", _survey.HasLabels),
            ("qid", _survey.HasQueries),
            ("comment", _survey.HasComments),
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
        int indexBase = context.Options.IndexBase ?? (readers.Any(reader => reader._survey.UsesZero) ? 0 : 1);
        long width = Math.Max(
            readers.Max(reader => reader._survey.LargestIndex) + 1 - indexBase,
            Math.Max(context.Options.MinimumColumns ?? 0, 1)
        );
        foreach (var reader in readers)
        {
            (reader.IndexBase, reader.Columns) = (
                indexBase,
                Limits.RequireColumns(context, width, Limits.SparseColumns)
            );
        }

        string advice =
            context.Options.IndexBase is null && indexBase == 1 ? " If they count from 0, pass --index-base 0." : "";
        context.Note($"the vector is features {indexBase} to {width - 1 + indexBase}.{advice}");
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

    /// <summary>Gives each line room for as many entries as it has colons, so that lines can be parsed in place and in parallel.</summary>
    private void Append<T>(RecordReader lines, SparseRows<T> rows, Cell[][]? identity, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] counts = new int[lines.Count];
        ParallelLoop.ForRanges(counts.Length, 1 + (counts.Length / 8), run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                counts[row] = new LibsvmLine(lines[row]).Entries.Count((byte)':');
            }
        });

        int firstRow = rows.Count;
        rows.AddRoom(counts);
        lines.ParseInParallel(run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                var line = new LibsvmLine(lines[row]);
                if (!line.Labels.IsEmpty && !LibsvmLine.AreLabels(line.Labels))
                {
                    throw _context.ErrorAt(
                        lines.LineOf(row),
                        $"the label {Wording.Quote(line.Labels)} is not a number, or several with commas between them."
                    );
                }

                counts[row] = ParseEntries(
                    line.Entries,
                    lines.LineOf(row),
                    rows.Indices(firstRow + row),
                    rows.Values(firstRow + row)
                );
                identity?[row] = IdentityOf(line);
            }
        });
        rows.Shorten(firstRow, counts);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ParseEntries<T>(ReadOnlySpan<byte> text, long line, Span<int> indices, Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (indexBase, columns) = ((ulong)IndexBase.GetValueOrDefault(), (ulong)Columns);
        int count = 0,
            previous = -1;
        bool ascends = true;
        for (int at = 0; at < text.Length; count++)
        {
            ulong index = 0;
            double value = 0;
            int colon = DecimalScanner.AppendDigits(text, at, ref index);
            int end =
                (uint)(colon - at - 1) < 10 && (uint)colon < (uint)text.Length && text[colon] == ':'
                    ? DecimalScanner.Scan(text, colon + 1, (byte)'.', out value)
                    : -1;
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
            ascends &= column > previous;
            (indices[count], values[count], previous, at) = (column, T.CreateTruncating(value), column, end + 1);
        }

        if (!ascends)
        {
            RequireDistinct(indices[..count], values[..count], line);
        }

        return count;
    }

    private (int End, ulong Index, double Value) ParseUnusualEntry<T>(ReadOnlySpan<byte> text, int at, long line)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var entry = text.NextWord(ref at);
        int colon = entry.IndexOf((byte)':');
        if (colon <= 0 || colon == entry.Length - 1 || entry[..colon].ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            throw _context.ErrorAt(line, $"{Wording.Quote(entry)} is not an entry of the form index:value.");
        }

        if (
            !NumberText.TryParseInteger(entry[..colon], out long index)
            || index < IndexBase
            || index - IndexBase >= Columns
        )
        {
            throw _context.ErrorAt(
                line,
                entry[..colon].ContainsAnyExcept((byte)'0')
                    ? $"the index of {Wording.Quote(entry)} is past the limit of {Limits.SparseColumns}."
                    : "index 0 appears, but indices were set to count from 1, by --index-base or by a saved map. Number the features as in the first file, or pass --index-base 0."
            );
        }

        string? problem = NumberText.ReadUngrouped(entry[(colon + 1)..], _context.AllowsMissing, out double value);
        problem ??= T.IsInfinity(T.CreateTruncating(value)) ? Wording.TooLargeForFloat32(value) : null;
        return problem is null
            ? (at, (ulong)index, value)
            : throw _context.ErrorAt($"line {line}, index {index}", problem);
    }

    private void RequireDistinct<T>(Span<int> indices, Span<T> values, long line)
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
            var text =
                name == "label" ? line.Labels
                : name == "qid" ? line.Query
                : line.Comment;
            cells[slot] = text.IsEmpty
                ? default
                : new(_context.Decode(text), name != "comment" && NumberText.IsJsonNumber(text));
        }

        return cells;
    }
}

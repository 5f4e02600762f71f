using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Another reader's columns as rows. Its column names become the ids, and its ids the column names.</summary>
internal sealed class TransposedReader : MatrixReader
{
    private readonly MatrixReader _values;
    private readonly IReadOnlyList<string>? _ids;

    public TransposedReader(ReadContext context, MatrixReader original)
        : base(original)
    {
        var names = original.Identity.Count > 0 ? new List<string>() : null;
        var blocks = Blocks(context, original, names);
        _values = original.IsSparse ? TransposeInMemory(context, original, blocks) : TransposeOnDisk(context, original, blocks);
        (Columns, KnownRows, ColumnNames, VectorName, _ids) = (_values.Columns, _values.KnownRows, names, null, original.ColumnNames);
        Identity = _ids is null ? [] : [new("id")];
        context.Note($"transposed, it is {Wording.Count(original.Columns, "vector")} of {Wording.Count(Columns, "number")}."
            + (names is null ? "" : " Its ids and labels now describe columns, and do not pass through."));
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        int first = 0;
        foreach (var (values, _) in _values.Read<T>(run, withIdentity: false))
        {
            yield return new(values, withIdentity ? [.. Enumerable.Range(first, values.Rows).Select(row => new Cell[] { new(_ids![row]) })] : null);
            first += values.Rows;
        }
    }

    private static IEnumerable<RowMatrix<double>> Blocks(ReadContext context, MatrixReader original, List<string>? names)
    {
        long rows = 0;
        foreach (var (values, identity) in original.Read<double>(context.Run, names is not null))
        {
            names?.AddRange(identity!.Select(cells => cells[0].Text ?? ""));
            rows += values.Rows;
            Limits.RequireColumns(context, rows, original.IsSparse ? Limits.SparseColumns : Limits.DenseColumns);
            context.Run.Cancellation.ThrowIfCancellationRequested();
            context.Run.Progress?.Report(new("transposing", rows, original.KnownRows));
            yield return values;
        }
    }

    private static CoordinateReader TransposeInMemory(ReadContext context, MatrixReader original, IEnumerable<RowMatrix<double>> blocks)
    {
        var entries = new Coordinates();
        int column = 0;
        foreach (var block in blocks)
        {
            for (int row = 0; row < block.Rows; row++, column++)
            {
                var values = block.StoredValues(row);
                for (int entry = 0; entry < values.Length; entry++)
                {
                    entries.Add(block.ColumnOfStored(row, entry), column, values[entry]);
                }
            }
        }

        return new(context, original.Format, original.Columns, column, entries);
    }

    /// <summary>Rows written one after another are the transpose in column-major order.</summary>
    private static ArrayReader TransposeOnDisk(ReadContext context, MatrixReader original, IEnumerable<RowMatrix<double>> blocks)
    {
        var (file, source) = context.Source.CreateScratch();
        long rows = 0;
        foreach (var block in blocks)
        {
            file.Write(MemoryMarshal.AsBytes(block.ToDense().ToArray().AsSpan()));
            rows += block.Rows;
        }

        return new(context with { Source = source }, original.Format, ArrayLayout.OfColumns(original.Columns, rows));
    }
}

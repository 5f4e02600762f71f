using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Another reader's columns as rows. Its column names become the ids, and its ids become the column names.
/// </summary>
internal sealed class TransposedReader : IdsReader
{
    private TransposedReader(MatrixReader original, MatrixReader values, List<string>? names)
        : base(values, original.ColumnNames is null ? [] : [new("id")], _ =>
            new([row => new(original.ColumnNames![(int)row])])
        )
    {
        IsFloat32 = original.IsFloat32;
        IndexBase = original.IndexBase;
        ColumnNames = names;
    }

    /// <summary>Makes one pass. Sparse rows are then held in memory, and dense rows in a temporary file.</summary>
    public static TransposedReader Of(ReadContext context, MatrixReader original)
    {
        // Labels repeat, so they would not do as names.
        bool hasRowNames = original.Identity is [var first, ..] && !ColumnNaming.IsLabel(first.Name);
        var names = hasRowNames ? new List<string>() : null;
        var blocks = Blocks(context, original, names);
        MatrixReader values = original.IsSparse
            ? TransposeInMemory(context, original, blocks)
            : TransposeOnDisk(context, original, blocks);

        string shape = $"{Wording.Count(original.Columns, "vector")} of {Wording.Count(values.Columns, "number")}";
        string loss =
            original.Identity.Count > 0 ? " Its ids and labels now describe columns, and do not pass through." : "";
        context.Note($"transposed, it is {shape}.{loss}");
        return new(original, values, names);
    }

    /// <summary>The original's rows. Each row's id is added to <paramref name="names"/> on the way.</summary>
    private static IEnumerable<RowMatrix<double>> Blocks(
        ReadContext context,
        MatrixReader original,
        List<string>? names
    )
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

    private static SparseReader TransposeInMemory(
        ReadContext context,
        MatrixReader original,
        IEnumerable<RowMatrix<double>> blocks
    )
    {
        var entries = new Coordinates();
        int column = 0;
        foreach (var block in blocks)
        {
            for (int row = 0; row < block.Rows; row++)
            {
                var values = block.StoredValues(row);
                for (int entry = 0; entry < values.Length; entry++)
                {
                    entries.Add(block.ColumnOfStored(row, entry), column, values[entry]);
                }

                column++;
            }
        }

        return entries.AsRows(context, original.Format, SparseReader.RequireShape(context, original.Columns, column));
    }

    /// <summary>Rows written one after another are the transpose in column-major order.</summary>
    private static ArrayReader TransposeOnDisk(
        ReadContext context,
        MatrixReader original,
        IEnumerable<RowMatrix<double>> blocks
    )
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

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Builds an index straight into its file. The rows or their codes are written as they stream past. The cells are then
/// fitted to what was written, through a mapping, so the rows are never all in private memory.
/// </summary>
internal sealed class StreamedBuild<T>(string path, RowSource<T> rows, IndexOptions options, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly IndexSettings _settings = IndexSettings.Of(options, rows.Columns);
    private int _written;

    /// <summary>Writes the body, and returns what was measured if it holds codes.</summary>
    public CodeRecall? Write(StoredWriter file)
    {
        if (rows.KnownRows is { } known && options.Ids is { } ids && ids.Count != known)
        {
            throw RowNames.WrongCount(ids.Count, known);
        }

        var writer = new IndexWriter<T>(file, run);
        var recall = options.Bytes is null ? WriteRows(writer) : WriteCodes(writer);
        if (_written == 0)
        {
            throw IndexSettings.NoRows();
        }

        if (options.Ids is { } all && all.Count != _written)
        {
            throw RowNames.WrongCount(all.Count, _written);
        }

        using var written = file.MapSoFar(path);
        _ = written.Count();
        var state = new IndexReader<T>(written).ReadRecords().WithFreshCells(run);
        writer.WriteCells(state.Cells);
        writer.WriteTotals(state.Names, recall);
        return recall;
    }

    private CodeRecall? WriteRows(IndexWriter<T> writer)
    {
        writer.WriteStart(_settings, quantizer: null);
        foreach (var (block, first) in rows.Cut(RecallProbe.BlockRows(rows), run, "copying rows"))
        {
            var (numbers, ids) = Name(block.Rows);
            writer.WriteRows(MeasuredRows<T>.Of(block, _settings.Metric, name: null, run, first), numbers, ids);
        }

        return null;
    }

    private CodeRecall WriteCodes(IndexWriter<T> writer)
    {
        var fit = new QuantizerFit<T>(rows, _settings.QuantizerOptions, run);
        var quantizer = fit.Run();
        writer.WriteStart(_settings, quantizer);
        void WritePage(DenseMatrix<float> page)
        {
            var (numbers, ids) = Name(page.Rows);
            writer.WriteCodes(page, numbers, ids);
        }

        return CodeStore<T>.Encode(quantizer, fit, WritePage, run);
    }

    /// <summary>The numbers and ids of the next rows. Too few ids are reported once all the rows are counted.</summary>
    private (int[] Numbers, string[]? Ids) Name(int count)
    {
        int[] numbers = RowNames.NumbersFrom(_written, count);
        _written += count;
        return (
            numbers,
            options.Ids is { } ids && ids.Count >= _written
                ? Array.ConvertAll(numbers, row => StoredWriter.Storable(ids[row], row))
                : null
        );
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Encodes the rows into a file in one pass, and measures the recall and the error on the way.</summary>
internal sealed class CodeFileWriter<T>(Quantizer quantizer, RecallProbe<T> probe, StoredWriter file, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Codec _codec = quantizer.Codec;

    // Sums of squares, in the space's units.
    private double _missed;
    private double _total;

    /// <summary>Writes the body. What is known only after the pass comes at its end.</summary>
    public QuantizationReport Write(RowSource<T> rows, IEnumerable<string>? ids, IdColumn idColumn)
    {
        QuantizerFile.Write(file, quantizer);
        file.Counts(Unsafe.SizeOf<T>(), ids is null ? 0 : IdColumn.FlagsOf(idColumn));
        file.Texts(ids is null ? [] : [idColumn.Name]);
        file.Align();

        var recall = MeasuredEncoding.Run(_codec, rows, probe, WriteBlock, run);
        int count = (int)probe.Rows;
        if (count == 0)
        {
            throw new InvalidInputException("The rows changed while they were being read.");
        }

        if (ids is not null)
        {
            file.Texts(OneForEachRow(ids, count));
        }

        double error = _total == 0 ? 0 : Math.Sqrt(_missed / _total);
        file.Counts(count, probe.Queries.Rows);
        file.Array<double>([recall.Recall, recall.StandardError, error]);
        string[] caveats = probe.Caveat() is { } caveat ? [caveat] : [];
        return new(quantizer, count, probe.Queries.Rows, recall, error)
        {
            Warnings = [.. quantizer.Warnings, .. caveats],
        };
    }

    private static IEnumerable<string> OneForEachRow(IEnumerable<string> ids, int rows)
    {
        long seen = 0;
        foreach (string? id in ids)
        {
            seen++;
            if (seen > rows)
            {
                throw new InvalidInputException($"There are more than {rows} ids for {rows} rows.");
            }

            yield return StoredWriter.Storable(id, seen - 1);
        }

        if (seen < rows)
        {
            throw new InvalidInputException($"There are {seen} ids for {rows} rows.");
        }
    }

    private void WriteBlock(NumberedRows<T> block, CodedBlock coded)
    {
        file.Array<byte>(coded.Codes);
        AddErrors(block, coded);
    }

    private void AddErrors(NumberedRows<T> block, CodedBlock coded)
    {
        double[] misses = coded.Misses(block, run);
        for (int row = 0; row < misses.Length; row++)
        {
            var header = coded.HeaderOf(row);
            _missed += misses[row] * misses[row];
            _total += header.IsZeroRow ? 0 : (double)header.Length * header.Length;
        }
    }
}

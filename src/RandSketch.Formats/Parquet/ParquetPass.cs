using Apache.Arrow;
using ParquetSharp;
using ParquetSharp.Arrow;

namespace RandSketch.Formats;

/// <summary>The library's reader, for one pass of one thread. It holds a page of each column that is open.</summary>
internal sealed class ParquetPass : IDisposable
{
    private const int BufferBytes = 16 << 10;

    private readonly FileReader _reader;
    private readonly ParquetFileReader _leaves;

    public ParquetPass(ParquetInput input, ParquetFooter footer, int batchRows)
    {
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        properties.EnableBufferedStream();
        properties.BufferSize = BufferBytes;
        properties.EnablePageChecksumVerification();
        properties.SetThriftContainerSizeLimit(footer.Bytes.Length);

        using var arrow = ArrowReaderProperties.GetDefault();
        arrow.BatchSize = batchRows;
        arrow.PreBuffer = false;
        arrow.UseThreads = false;
        arrow.ArrowExtensionEnabled = true;

        // Nanoseconds would overflow outside the years 1677 to 2262, and Spark's tables often hold the year 9999.
        arrow.CoerceInt96TimestampUnit = Apache.Arrow.Types.TimeUnit.Microsecond;

        using var file = input.Wrap();
        _reader = new(file, properties, arrow);
        _leaves = _reader.ParquetReader;
    }

    public Schema Schema => _reader.Schema;

    /// <summary>A column of one row group. Each array is valid until the next is asked for.</summary>
    public IEnumerable<IArrowArray> Arrays(int group, TableColumn column)
    {
        using var batches = _reader.GetRecordBatchReader([group], [.. column.Leaves]);
        while (ColumnarFile.Result(batches.ReadNextRecordBatchAsync()) is { } batch)
        {
            using (batch)
            {
                // The structs around the column come with no other field.
                yield return ArrowLayouts.Find(batch, new int[column.Path.Length]);
            }
        }
    }

    /// <summary>The first <paramref name="entries"/> of a column of lists of floats.</summary>
    public IListCursor Lists(int group, TableColumn column, long entries) =>
        column.Item!.DataType is Apache.Arrow.Types.FloatType
            ? new ParquetLists<float>(_leaves.RowGroup(group), column, entries)
            : new ParquetLists<double>(_leaves.RowGroup(group), column, entries);

    public void Dispose()
    {
        _leaves.Dispose();
        _reader.Dispose();
    }
}

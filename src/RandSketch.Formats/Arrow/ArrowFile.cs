using Apache.Arrow;
using Apache.Arrow.Compression;
using Apache.Arrow.Ipc;

namespace RandSketch.Formats;

/// <summary>An Arrow IPC stream, or a file, which is also called Feather. One batch is held at a time.</summary>
internal sealed class ArrowFile : ColumnarFile
{
    private readonly ArrowMessages _messages;

    public ArrowFile(ReadContext context)
        : base(context, MatrixFormat.Arrow, "Arrow")
    {
        if (context.Source.Read(0, 4).SequenceEqual("FEA1"u8))
        {
            throw context.Error(
                "this is Feather 1, which is not read. Load it with pandas or R's arrow, and save it as Feather 2."
            );
        }

        _messages = Guard(() => new ArrowMessages(context));
        Rows = _messages.Rows > 0 ? _messages.Rows : throw context.NoRows();
        var schema = Guard(() =>
        {
            using var reader = OpenReader(new(context.Source));
            return reader.Schema;
        });
        Describe(schema, schema, schema.Metadata);
    }

    public override IEnumerable<RowGroup> RowGroups()
    {
        var memory = new ArrowMemory(Context.Source);
        using var reader = OpenReader(memory);
        foreach (long rows in _messages.BatchRows)
        {
            var batch = reader.ReadNextRecordBatch();
            if (batch?.Length != rows)
            {
                throw Context.Error("the file changed while it was being read.");
            }

            try
            {
                if (rows > 0)
                {
                    yield return new Batch(batch);
                }
            }
            finally
            {
                memory.TakeBack(batch);
            }
        }
    }

    private ArrowStreamReader OpenReader(ArrowMemory memory)
    {
        var (input, codecs) = (Context.Source.OpenContent(), new CompressionCodecFactory());
        return _messages.IsFileForm
            ? new ArrowFileReader(input, memory, codecs, leaveOpen: false)
            : new ArrowStreamReader(input, memory, codecs, leaveOpen: false);
    }

    private sealed class Batch(RecordBatch batch) : RowGroup(batch.Length)
    {
        public override ColumnCursor Open(TableColumn column) => new(column, [ArrowLayouts.Find(batch, column.Path)]);
    }
}

using System.Buffers.Binary;
using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace RandSketch.Formats;

/// <summary>
/// Finds the messages of an Arrow file, and checks their claims. The library allocates whatever they say, and follows a
/// schema to any depth. The numbers of the fields are those of Message.fbs, Schema.fbs and File.fbs.
/// </summary>
internal sealed class ArrowMessages
{
    // The kinds of message.
    private const int SchemaKind = 1;
    private const int DictionaryKind = 2;
    private const int BatchKind = 3;

    // Since Arrow 0.15, this comes before the length of a message.
    private const int Continuation = -1;

    private readonly ReadContext _context;
    private readonly long _fileBytes;
    private readonly double _mostValues;
    private readonly List<long> _batchRows = [];

    public ArrowMessages(ReadContext context)
    {
        _context = context;
        _fileBytes = context.Source.Length;
        _mostValues = Limits.MostExpanded(context.Source);
        IsFileForm = Load(0, FileMagic.Length).AsSpan().SequenceEqual(FileMagic);
        if (IsFileForm)
        {
            CheckFooter();
        }
        else
        {
            for (long? next = 0; next < _fileBytes; next = CheckMessage(next.Value)) { }
        }

        Rows = Limits.RequireRows(context, _batchRows);
    }

    /// <summary>Whether a footer lists the messages. In the stream form, they follow one another.</summary>
    public bool IsFileForm { get; }

    public long Rows { get; }

    /// <summary>The rows of each record batch.</summary>
    public IReadOnlyList<long> BatchRows => _batchRows;

    private static ReadOnlySpan<byte> FileMagic => "ARROW1"u8;

    /// <summary>Reads a schema that is stored as one message, as it is in Parquet.</summary>
    public static Schema SchemaIn(ReadContext context, byte[] framed)
    {
        const int HeaderField = 2;
        int start = BinaryPrimitives.ReadInt32LittleEndian(framed) == Continuation ? 2 * sizeof(int) : sizeof(int);
        CheckSchema(context, FlatTable.RootOf(framed[start..]).Table(HeaderField), framed.Length);
        using var reader = new ArrowStreamReader(framed);
        return reader.Schema;
    }

    /// <summary>Offsets may lead in a circle, or many times to one place, so the parts are counted.</summary>
    private static void CheckSchema(ReadContext context, FlatTable? schema, long bytes)
    {
        const int ByteOrderField = 0;
        const int FieldsField = 1;
        const int SchemaMetadataField = 2;
        const int NameField = 0;
        const int ChildrenField = 5;
        const int FieldMetadataField = 6;

        // A writer may store a text once for all the fields that have it.
        long budget = bytes * Limits.HeldExpansion;
        if (schema?.Kind(ByteOrderField) != 0)
        {
            throw new InvalidDataException("its schema is missing, or is big-endian");
        }

        Visit(schema.Value, FieldsField, SchemaMetadataField, depth: 0);

        void Visit(FlatTable node, int children, int metadata, int depth)
        {
            Limits.RequireNesting(context, depth);
            foreach (var pair in node.Tables(metadata))
            {
                Spend(pair.Vector(0, 1).Count + pair.Vector(1, 1).Count);
            }

            foreach (var field in node.Tables(children))
            {
                Spend(field.Vector(NameField, 1).Count);
                Visit(field, ChildrenField, FieldMetadataField, depth + 1);
            }
        }

        void Spend(long textBytes)
        {
            budget -= textBytes + (sizeof(int) * Limits.HeldExpansion);
            Require(budget >= 0);
        }
    }

    private static void Require(bool isPossible)
    {
        if (!isPossible)
        {
            throw new InvalidDataException("it was cut short, or a message claims more than the file holds");
        }
    }

    /// <summary>The file ends with the footer, its length and the magic.</summary>
    private void CheckFooter()
    {
        const int SchemaField = 1;
        const int DictionariesField = 2;
        const int BatchesField = 3;
        const int BlockBytes = 24;
        long end = _fileBytes - sizeof(int) - FileMagic.Length;
        Require(Load(end + sizeof(int), FileMagic.Length).AsSpan().SequenceEqual(FileMagic));
        int length = Int32At(end);
        var footer = FlatTable.RootOf(Load(end - length, length));
        CheckSchema(_context, footer.Table(SchemaField), length);
        foreach (var (field, kind) in new[] { (DictionariesField, DictionaryKind), (BatchesField, BatchKind) })
        {
            foreach (long start in footer.Int64s(field, BlockBytes))
            {
                Require(CheckMessage(start, kind) is not null);
            }
        }
    }

    /// <summary>Returns where the next message starts, or null at the mark that ends a stream.</summary>
    private long? CheckMessage(long start, int? listedKind = null)
    {
        const int KindField = 1;
        const int HeaderField = 2;
        const int BodyBytesField = 3;
        const int DictionaryDataField = 1;
        long position = Int32At(start) == Continuation ? start + sizeof(int) : start;
        int length = Int32At(position);
        if (length == 0)
        {
            return null;
        }

        var message = FlatTable.RootOf(Load(position + sizeof(int), length));
        long body = position + sizeof(int) + length;
        long bodyBytes = message.Int64(BodyBytesField);
        int kind = message.Kind(KindField);
        Require(bodyBytes >= 0 && bodyBytes <= _fileBytes - body && kind == (listedKind ?? kind));
        if (bodyBytes > Limits.ArrowBatchBytes)
        {
            throw _context.Error(
                $"a record batch is larger than the limit of {Limits.ArrowBatchBytes >> 20} MB. "
                    + "Export the table in smaller batches, or as Parquet."
            );
        }

        var header = message.Table(HeaderField);
        switch (kind)
        {
            case SchemaKind when start == 0:
                CheckSchema(_context, header, length);
                break;
            case DictionaryKind when start > 0:
                CheckBatch(header?.Table(DictionaryDataField));
                break;
            case BatchKind when start > 0:
                _batchRows.Add(CheckBatch(header));
                break;
            default:
                throw new InvalidDataException("it is not one schema followed by the batches of a table");
        }

        return body + bodyBytes;
    }

    /// <summary>Returns its rows.</summary>
    private long CheckBatch(FlatTable? message)
    {
        const int RowsField = 0;
        const int ArraysField = 1;
        const int BuffersField = 2;
        const int BuffersOfViewsField = 4;
        const int PairBytes = 2 * sizeof(long);
        var batch = message ?? throw new InvalidDataException("a batch has no description");
        int buffers = batch.Vector(BuffersField, PairBytes).Count / PairBytes;
        Require(batch.Int64s(ArraysField, PairBytes).All(length => length <= _mostValues));
        Require(batch.Int64s(BuffersOfViewsField, sizeof(long)).All(count => count >= 0 && count <= buffers));
        return batch.Int64(RowsField);
    }

    private int Int32At(long position) => BinaryPrimitives.ReadInt32LittleEndian(Load(position, sizeof(int)));

    private byte[] Load(long position, int length)
    {
        Require(position >= 0 && length >= 0 && length <= Math.Min(_fileBytes - position, Limits.HeaderBytes));
        return _context.Source.Read(position, length);
    }
}

using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>One leaf of the schema in one row group.</summary>
/// <param name="Start">Where its first page lies.</param>
/// <param name="Entries">Its values, nulls and empty lists.</param>
/// <param name="Bytes">Its size once decompressed.</param>
internal readonly record struct ParquetChunk(long Start, long Entries, long Bytes);

/// <summary>
/// Checks a footer's claims before the library sees them, since a deep schema overflows its stack, and it allocates
/// whatever a count says. The numbers of the fields are those of parquet.thrift.
/// </summary>
internal sealed class ParquetFooter
{
    // The file ends with the footer's length, and four bytes of magic.
    private const int TrailerBytes = 8;

    private readonly ReadContext _context;
    private readonly double _mostValues;

    // The bytes that a value of each leaf takes once it is decoded.
    private readonly List<long> _valueBytes = [];

    public ParquetFooter(ReadContext context)
    {
        const int SchemaField = 2;
        const int RowGroupsField = 4;
        const int MetadataField = 5;
        _context = context;
        _mostValues = Limits.MostExpanded(context.Source);
        (Start, Bytes) = Load(context);
        var thrift = new ThriftReader(Bytes);
        Range? metadata = null;
        foreach (int field in thrift.Fields())
        {
            int from = thrift.Position;
            switch (field)
            {
                case SchemaField:
                    CheckSchema(thrift);
                    break;
                case RowGroupsField:
                    RowGroups = [.. thrift.Items().Select(_ => ReadRowGroup(thrift))];
                    break;
                case MetadataField:
                    ReadMetadata(thrift);
                    metadata = from..thrift.Position;
                    break;
            }
        }

        if (metadata is { } range)
        {
            EmptyList(range);
        }

        // Some writers leave the file's own count at 0.
        Rows = Limits.RequireRows(context, RowGroups.Select(group => group.Rows));
        if (!RowGroups.TrueForAll(IsPossible))
        {
            throw new InvalidDataException("a row group claims more than the file holds");
        }
    }

    public long Start { get; }

    /// <summary>
    /// The footer as the library is to see it, which is without <see cref="Metadata"/>. It would make lists of a fixed
    /// size by that, and fail on their nulls. It would also copy all of it for each column that is opened.
    /// </summary>
    public byte[] Bytes { get; }

    /// <summary>What the file's writer stored under keys of its own.</summary>
    public Dictionary<string, string> Metadata { get; } = [];

    public List<(long Rows, ParquetChunk[] Chunks)> RowGroups { get; } = [];

    public long Rows { get; }

    /// <summary>About what a row of the widest leaf takes once it is decoded.</summary>
    public long WidestRowBytes()
    {
        var widths =
            from rowGroup in RowGroups
            where rowGroup.Rows > 0
            from leaf in rowGroup.Chunks.Zip(_valueBytes)
            select Math.Max(leaf.First.Bytes, (double)leaf.First.Entries * leaf.Second) / rowGroup.Rows;
        return (long)widths.DefaultIfEmpty().Max();
    }

    private static (long Start, byte[] Bytes) Load(ReadContext context)
    {
        long trailerStart = context.Source.Length - TrailerBytes;
        byte[] trailer = context.Source.Read(Math.Max(trailerStart, 0), TrailerBytes);
        if (trailer.EndsWith("PARE"u8))
        {
            throw context.Error("the Parquet file is encrypted. Export it without encryption.");
        }

        uint length = BinaryPrimitives.ReadUInt32LittleEndian(trailer);
        if (!trailer.EndsWith("PAR1"u8) || length > Math.Min(trailerStart, Limits.HeaderBytes))
        {
            throw context.Error(
                "the Parquet footer is missing, or claims more than the file holds or the limit of "
                    + $"{Limits.HeaderBytes >> 20} MB. The file was cut short; copy or export it again."
            );
        }

        return (trailerStart - length, context.Source.Read(trailerStart - length, (int)length));
    }

    private static (long Rows, ParquetChunk[] Chunks) ReadRowGroup(ThriftReader thrift)
    {
        const int ChunksField = 1;
        const int RowsField = 3;
        (long Rows, ParquetChunk[] Chunks) group = (0, []);
        foreach (int field in thrift.Fields())
        {
            if (field == ChunksField)
            {
                group.Chunks = [.. thrift.Items().Select(_ => ReadChunk(thrift))];
            }
            else if (field == RowsField)
            {
                group.Rows = thrift.Integer();
            }
        }

        return group;
    }

    private static ParquetChunk ReadChunk(ThriftReader thrift)
    {
        const int DescriptionField = 3;
        const int EntriesField = 5;
        const int BytesField = 6;
        const int DataField = 9;
        const int DictionaryField = 11;
        ParquetChunk chunk = default;
        foreach (int _ in thrift.Fields().Where(field => field == DescriptionField))
        {
            long[] fields = thrift.Integers(DictionaryField);
            var (dictionary, data) = (fields[DictionaryField], fields[DataField]);
            chunk = new(dictionary > 0 ? Math.Min(dictionary, data) : data, fields[EntriesField], fields[BytesField]);
        }

        return chunk;
    }

    /// <summary>The schema lists its tree depth first, each node with its number of children.</summary>
    private void CheckSchema(ThriftReader thrift)
    {
        const int LengthField = 2;
        const int ChildrenField = 5;

        // The children that each open node has still to come.
        var open = new Stack<long>();
        foreach (int position in thrift.Items())
        {
            long[] node = thrift.Integers(ChildrenField);
            while (open.TryPeek(out long left) && left == 0)
            {
                open.Pop();
            }

            if (open.TryPop(out long siblings))
            {
                open.Push(siblings - 1);
            }

            if (node[ChildrenField] < 0 || node[LengthField] < 0 || node[LengthField] > _mostValues)
            {
                throw new InvalidDataException("a column claims more than the file holds");
            }

            if (node[ChildrenField] == 0 && position > 0)
            {
                _valueBytes.Add(Math.Max(node[LengthField], sizeof(long)));
                Limits.RequireColumns(_context, _valueBytes.Count, Limits.TableColumns);
            }

            Limits.RequireNesting(_context, open.Count);
            open.Push(node[ChildrenField]);
        }
    }

    private void ReadMetadata(ThriftReader thrift)
    {
        foreach (int _ in thrift.Items())
        {
            string[] texts = [.. thrift.Fields().Where(field => field is 1 or 2).Select(_ => thrift.Text())];
            if (texts is [var key, var value])
            {
                Metadata[key] = value;
            }
        }
    }

    /// <summary>The later fields move up. What that leaves behind them is never read.</summary>
    private void EmptyList(Range list)
    {
        const byte NoStructs = 0x0C;
        Bytes[list.Start] = NoStructs;
        Bytes.AsSpan(list.End).CopyTo(Bytes.AsSpan(list.Start.Value + 1));
    }

    private bool IsPossible((long Rows, ParquetChunk[] Chunks) group)
    {
        bool Fits(ParquetChunk chunk) => chunk.Start > 0 && chunk.Entries >= group.Rows && chunk.Entries <= _mostValues;

        return group.Rows == 0 || (group.Chunks.Length == _valueBytes.Count && group.Chunks.All(Fits));
    }
}

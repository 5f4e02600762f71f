using System.Buffers.Binary;
using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>Where one column of one row group lies.</summary>
internal sealed record ParquetChunk(long Start, long Values, ParquetCodec Codec);

/// <summary>The metadata at the end of a Parquet file: the schema, and where each row group's columns lie.</summary>
internal sealed class ParquetFooter
{
    // The file ends with the metadata's length, and four bytes of magic.
    private const int TrailerBytes = 8;

    private readonly ReadContext _context;
    private readonly ThriftStruct _metadata;

    public ParquetFooter(ReadContext context)
    {
        _context = context;
        _metadata = ReadMetadata(context);
        Leaves = ParquetSchemaWalk.LeavesOf(context, _metadata.List(FileMetaData.Schema));
        Rows = CountRows();
    }

    public List<ParquetLeaf> Leaves { get; }

    /// <summary>Counted over the row groups, since some writers leave the file's own count at 0.</summary>
    public long Rows { get; }

    /// <summary>The row groups that have rows.</summary>
    public IEnumerable<(long Rows, ParquetChunk[] Chunks)> RowGroups
    {
        get
        {
            foreach (var group in _metadata.List(FileMetaData.RowGroups))
            {
                long rows = group[RowGroup.NumRows];
                if (rows > 0)
                {
                    yield return (rows, ChunksOf(group, rows));
                }
            }
        }
    }

    /// <summary>The text that the file's writer stored under a key of its own, or null.</summary>
    public string? Metadata(string key)
    {
        var pairs = _metadata.Has(FileMetaData.KeyValueMetadata) ? _metadata.List(FileMetaData.KeyValueMetadata) : [];
        return pairs.FirstOrDefault(pair => pair.Text(KeyValue.Key) == key)?.Text(KeyValue.Value);
    }

    private static ThriftStruct ReadMetadata(ReadContext context)
    {
        long trailerStart = context.Source.Length - TrailerBytes;
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        context.Source.ReadExactly(trailer, Math.Max(trailerStart, 0));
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

        byte[] bytes = new byte[length];
        context.Source.ReadExactly(bytes, trailerStart - length);
        return new(new ByteCursor(bytes));
    }

    private static ParquetChunk ChunkOf(ThriftStruct columnChunk)
    {
        var column = columnChunk.Required(ColumnChunk.MetaData);
        long dictionaryStart = column.Integer(ColumnMetaData.DictionaryPageOffset) ?? 0;
        long dataStart = column[ColumnMetaData.DataPageOffset];
        long start = dictionaryStart > 0 ? Math.Min(dictionaryStart, dataStart) : dataStart;
        return new(start, column[ColumnMetaData.NumValues], (ParquetCodec)column[ColumnMetaData.Codec]);
    }

    private long CountRows()
    {
        // The sum is a double, so that false counts cannot overflow it. A negative count is refused as infinite.
        double rows = 0;
        foreach (var group in _metadata.List(FileMetaData.RowGroups))
        {
            long claimed = group[RowGroup.NumRows];
            rows += claimed >= 0 ? claimed : double.PositiveInfinity;
        }

        if (rows > (double)_context.Source.Length * Limits.ParquetExpansion)
        {
            throw _context.Error(
                $"the footer claims {rows:F0} rows, "
                    + $"more than the limit of {Limits.ParquetExpansion} for each byte of the file."
            );
        }

        return (long)rows;
    }

    private ParquetChunk[] ChunksOf(ThriftStruct group, long rows)
    {
        ParquetChunk[] chunks = [.. group.List(RowGroup.Columns).Select(ChunkOf)];
        long fileBytes = _context.Source.Length;
        if (chunks.Length != Leaves.Count || !Array.TrueForAll(chunks, IsPossible))
        {
            throw new InvalidDataException("a row group claims more than the file holds");
        }

        return chunks;

        bool IsPossible(ParquetChunk chunk)
        {
            bool startsInFile = chunk.Start > 0 && chunk.Start < fileBytes;
            return startsInFile && chunk.Values >= rows && chunk.Values <= fileBytes * Limits.ParquetExpansion;
        }
    }
}

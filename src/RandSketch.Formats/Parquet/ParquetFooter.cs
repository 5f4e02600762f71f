using System.Buffers.Binary;

namespace RandSketch.Formats;

/// <summary>One leaf of the schema, which is stored as one column.</summary>
/// <param name="Name">Its path with dots, without the levels that only wrap a list.</param>
/// <param name="Index">Its place in each row group.</param>
/// <param name="Type">What its values mean.</param>
/// <param name="Lists">How many lists it lies within.</param>
/// <param name="PresentLevel">The definition level of a value that is not null.</param>
/// <param name="ItemLevel">The definition level from which the innermost list has an item.</param>
/// <param name="IsPlainList">Whether it is a list's item itself, and not a field of a map or of a struct in a list.</param>
internal sealed record ParquetLeaf(
    string Name,
    int Index,
    ParquetType Type,
    int Lists,
    int PresentLevel,
    int ItemLevel,
    bool IsPlainList
);

/// <summary>Where one column of one row group lies.</summary>
internal sealed record ParquetChunk(long Start, long Values, long Codec);

/// <summary>The metadata at the end of a Parquet file. The numbers are those of fields and constants in parquet.thrift.</summary>
internal sealed class ParquetFooter
{
    private readonly ReadContext _context;
    private readonly ThriftStruct _metadata;

    public ParquetFooter(ReadContext context)
    {
        _context = context;
        long size = context.Source.Length;
        Span<byte> end = stackalloc byte[8];
        context.Source.ReadExactly(end, Math.Max(size - end.Length, 0));
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(end);
        if (!end.EndsWith("PAR1"u8) || length > Math.Min(size - end.Length, Limits.HeaderBytes))
        {
            throw context.Error(
                end.EndsWith("PARE"u8)
                    ? "the Parquet file is encrypted. Export it without encryption."
                    : $"the Parquet footer is missing, or claims more than the file holds or the limit of {Limits.HeaderBytes >> 20} MB. The file was cut short; copy or export it again."
            );
        }

        byte[] bytes = new byte[length];
        context.Source.ReadExactly(bytes, size - end.Length - length);
        _metadata = new(new(bytes));
        using var schema = _metadata.List(2).GetEnumerator();
        for (long left = Next(schema)[5]; left > 0; left--)
        {
            AddLeaves(schema, new());
        }

        double rows = _metadata.List(4).Sum(group => group[3] >= 0 ? (double)group[3] : double.PositiveInfinity);
        Rows =
            rows <= (double)size * Limits.ParquetExpansion
                ? (long)rows
                : throw context.Error(
                    $"the footer claims {rows:F0} rows, more than the limit of {Limits.ParquetExpansion} for each byte of the file."
                );
    }

    private enum Wrapping
    {
        None,
        List,
        ListItem,
    }

    public List<ParquetLeaf> Leaves { get; } = [];

    /// <summary>Counted over the row groups, since some writers leave the file's own count at 0.</summary>
    public long Rows { get; }

    public IEnumerable<(long Rows, ParquetChunk[] Chunks)> RowGroups =>
        _metadata.List(4).Where(group => group[3] > 0).Select(group => (group[3], ChunksOf(group)));

    private static ThriftStruct Next(IEnumerator<ThriftStruct> schema) =>
        schema.MoveNext() ? schema.Current : throw new InvalidDataException("the schema ends too soon");

    private ParquetChunk[] ChunksOf(ThriftStruct group)
    {
        ParquetChunk[] chunks =
        [
            .. group
                .List(1)
                .Select(chunk => chunk.Required(3))
                .Select(column => new ParquetChunk(
                    column.Integer(11) is > 0 and long dictionary ? Math.Min(dictionary, column[9]) : column[9],
                    column[5],
                    column[4]
                )),
        ];
        long size = _context.Source.Length;
        return
            chunks.Length == Leaves.Count
            && Array.TrueForAll(chunks, chunk =>
                chunk.Start > 0
                && chunk.Start < size
                && chunk.Values >= group[3]
                && chunk.Values <= size * Limits.ParquetExpansion
            )
            ? chunks
            : throw new InvalidDataException("a row group claims more than the file holds");
    }

    private void AddLeaves(IEnumerator<ThriftStruct> schema, Branch parent)
    {
        var element =
            parent.Depth < Limits.Nesting
                ? Next(schema)
                : throw _context.Error($"the schema nests deeper than the limit of {Limits.Nesting}.");
        var (repetition, children, name) = (element.Integer(3) ?? 0, element.Integer(5) ?? 0, element.Text(4) ?? "");
        bool repeats = repetition == 2,
            isList = element.Integer(6) == 3 || element.Optional(10)?.Choice == 3;
        int level = parent.Level + (repetition == 0 ? 0 : 1);
        var branch = new Branch(
            parent.Wrapping != Wrapping.None ? parent.Name
                : parent.Depth == 0 ? name
                : $"{parent.Name}.{name}",
            parent.Depth + 1,
            parent.Lists + (repeats ? 1 : 0),
            level,
            repeats ? level : parent.ItemLevel,
            isList ? Wrapping.List
                : parent.Wrapping == Wrapping.List && children == 1 ? Wrapping.ListItem
                : Wrapping.None
        );
        if (children == 0 && element.Integer(1) is not null)
        {
            Leaves.Add(
                new(
                    branch.Name,
                    Leaves.Count,
                    new(element),
                    branch.Lists,
                    level,
                    branch.ItemLevel,
                    branch.Lists == 1 && (repeats || parent.Wrapping == Wrapping.ListItem)
                )
            );
            Limits.RequireColumns(_context, Leaves.Count, Limits.TableColumns);
        }

        for (; children > 0; children--)
        {
            AddLeaves(schema, branch);
        }
    }

    private sealed record Branch(
        string Name = "",
        int Depth = 0,
        int Lists = 0,
        int Level = 0,
        int ItemLevel = 0,
        Wrapping Wrapping = Wrapping.None
    );
}

using System.Buffers.Binary;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// Reads a flat index of FAISS, as its index_write.cpp lays one out: a header, a count, and the rows as float32. An
/// IndexIDMap puts a header of its own before that, and a count and the ids after it.
/// </summary>
internal static class FaissFile
{
    // A header is four letters for the kind, the width, the rows, two unused numbers, a flag and the metric.
    private const int WidthOffset = 4;
    private const int RowsOffset = 8;
    private const int UnusedOffset = 16;
    private const int MetricOffset = 33;
    private const int HeaderBytes = 37;

    // The two unused numbers, which are both 2²⁰.
    private static ReadOnlySpan<byte> Unused => [0, 0, 16, 0, 0, 0, 0, 0, 0, 0, 16, 0, 0, 0, 0, 0];

    /// <summary>Whether it is an index of any kind. A binary index has its width in bits, and then in bytes.</summary>
    public static bool Recognizes(ReadOnlySpan<byte> start) =>
        start switch
        {
            { Length: < UnusedOffset } => false,
            [(byte)'I', (byte)'B', _, _, _, _, _, 0, ..] => Int32At(start, WidthOffset)
                == 8L * Int32At(start, RowsOffset),
            _ => start[0] is (byte)'I' or (byte)'N' && start[UnusedOffset..].StartsWith(Unused),
        };

    public static MatrixReader Open(ReadContext context)
    {
        var source = context.Source;
        var outer = ReadHeader(source, 0);
        bool hasIds = outer.Kind is "IxMp" or "IxM2";
        var flat = hasIds ? ReadHeader(source, outer.End) : outer;
        if (flat.Kind is not ("IxF2" or "IxFI" or "IxFl"))
        {
            throw context.Error(
                $"this is {NameOf(flat.Kind)}, and only FAISS's flat indexes are read. "
                    + "Get the vectors with index.reconstruct_n, and save them with np.save."
            );
        }

        Require(
            context,
            flat is { Rows: >= 0, Width: > 0 } && source.Read<long>(flat.End) == (Int128)flat.Rows * flat.Width
        );
        var layout = new ArrayLayout(
            new(NumberKind.Float, sizeof(float)),
            [flat.Rows, flat.Width],
            flat.End + sizeof(long)
        );
        var rows = new ArrayReader(context, MatrixFormat.Faiss, layout);
        long end = layout.Offset + (flat.Rows * flat.Width * sizeof(float));
        if (!hasIds)
        {
            Require(context, end == source.Length);
            return rows;
        }

        long ids = end + sizeof(long);
        Require(context, source.Read<long>(end) == flat.Rows && ids + (flat.Rows * sizeof(long)) == source.Length);
        Cell IdOf(long row) => Cell.OfInteger(source.Read<long>(ids + (row * sizeof(long))));

        // The options apply later, with those that choose among the numbers.
        var id = new AddedId(new("id", CellType.Integer), "the IndexIDMap", IdOf);
        return AddedId.AddTo(context with { Options = context.Options with { Exclude = [] } }, rows, [id], []);
    }

    private static (string Kind, int Width, long Rows, long End) ReadHeader(InputSource source, long start)
    {
        string kind = Encoding.Latin1.GetString(source.Read(start, WidthOffset));
        if (kind is not ['I', 'x', 'F' or 'M', _])
        {
            return (kind, 0, 0, 0);
        }

        // Metrics other than the inner product and L2 have an argument.
        byte[] header = source.Read(start, HeaderBytes);
        long end = start + HeaderBytes + (Int32At(header, MetricOffset) > 1 ? sizeof(float) : 0);
        return (
            kind,
            Int32At(header, WidthOffset),
            BinaryPrimitives.ReadInt64LittleEndian(header.AsSpan(RowsOffset)),
            end
        );
    }

    private static string NameOf(string kind) =>
        kind switch
        {
            ['I', 'B', ..] => "a binary index",
            ['I', 'H', ..] => "an HNSW index",
            ['I', 'N', ..] => "an NSG index",
            ['I', 'w' or 'v' or 'V', ..] or ['N', 'P', ..] => "an IVF index",
            "IxPq" or "IPfs" => "a PQ index",
            "IxSQ" => "a scalar quantizer's index",
            "IxHe" => "an LSH index",
            "IxPT" => "an IndexPreTransform",
            "IxRF" => "an IndexRefine",
            ['I', ..] => "an index of another kind",
            _ => "no index of FAISS's",
        } + $" ({Wording.Quote(kind)})";

    private static void Require(ReadContext context, bool countsAgree)
    {
        if (!countsAgree)
        {
            throw context.Error(
                "the index's counts do not fit its size. It is damaged or was cut short; save it again."
            );
        }
    }

    private static int Int32At(ReadOnlySpan<byte> bytes, int offset) =>
        BinaryPrimitives.ReadInt32LittleEndian(bytes[offset..]);
}

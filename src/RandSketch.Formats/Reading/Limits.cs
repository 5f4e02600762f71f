namespace RandSketch.Formats;

/// <summary>The sizes past which a file is refused, and the sizes that keep a pass small.</summary>
internal static class Limits
{
    /// <summary>One line of text, or one JSON record.</summary>
    public const int RecordBytes = 128 << 20;

    /// <summary>The rows that one JSON record is flattened into.</summary>
    public const int FlattenedRecordBytes = 4 * RecordBytes;

    /// <summary>The header of a safetensors file or an Arrow message, or the footer of a Parquet file.</summary>
    public const int HeaderBytes = 256 << 20;

    /// <summary>One page of Parquet, which is held in memory whole.</summary>
    public const int ParquetPageBytes = 1 << 30;

    /// <summary>One record batch of Arrow as it is stored, which is held in memory whole.</summary>
    public const int ArrowBatchBytes = 2047 << 20;

    /// <summary>The bytes or values that one byte of a Parquet or Arrow file may stand for.</summary>
    public const long ColumnarExpansion = 100_000;

    /// <summary>The levels of JSON or of a schema, or the axes of an array. It bounds recursion.</summary>
    public const int Nesting = 64;

    /// <summary>Lower than for other matrices, since each column of a table has a name and a profile.</summary>
    public const int TableColumns = 1 << 22;

    /// <summary>One such row of float64 is a gigabyte, so its size in bytes fits an int.</summary>
    public const int DenseColumns = 1 << 27;

    /// <summary>Sparse indices are int32.</summary>
    public const int SparseColumns = int.MaxValue - 1;

    /// <summary>Deflate cannot expand by more than 1032, so a larger claim is false.</summary>
    public const int DeflateExpansion = 1100;

    /// <summary>
    /// The bytes that an HDF5 dataset may have for each byte of its file. Chunks never written take no room.
    /// </summary>
    public const long Hdf5Expansion = 100_000;

    /// <summary>One chunk of HDF5, which is held in memory whole.</summary>
    public const int Hdf5ChunkBytes = 1 << 30;

    /// <summary>What a library may hold in memory for each byte of a file.</summary>
    public const int HeldExpansion = 100;

    /// <summary>A number in text takes at least a digit and a separator.</summary>
    public const double LeastBytesPerNumber = 2;

    /// <summary>While a list doubles, it holds its old array and its new one: three times its content.</summary>
    public const double GrowingListFactor = 3;

    /// <summary>A buffer in front of a file or a codec, so that small reads and writes do not each reach it.</summary>
    public const int StreamBufferBytes = 64 << 10;

    /// <summary>The rows that a pass holds at once. It bounds memory, and leaves many pieces for the threads.</summary>
    public const int BlockBytes = 4 << 20;

    /// <summary>Bounds the ids that one block of narrow rows carries.</summary>
    public const int BlockRows = 1 << 15;

    /// <summary>One thread's share of a block, small enough to stay in its cache.</summary>
    public const int PieceBytes = 128 << 10;

    // A cached batch has a few pieces for each thread. With this many threads it is a whole block, and grows no more.
    private const int CachedPiecesPerThread = 2;
    private const int MostCachedThreads = BlockBytes / (CachedPiecesPerThread * PieceBytes);

    public static int RowsPerBlock(long rowBytes) => (int)Math.Clamp(BlockBytes / Math.Max(rowBytes, 1), 1, BlockRows);

    /// <summary>
    /// A batch of text that stays in the threads' caches, for a pass that scans it several times and hands out no
    /// blocks.
    /// </summary>
    public static int CachedBatchBytes(RunOptions run) =>
        CachedPiecesPerThread * PieceBytes * Math.Min(run.Threads, MostCachedThreads);

    public static int RowsPerPiece(long rowBytes) => (int)Math.Max(PieceBytes / Math.Max(rowBytes, 1), 1);

    /// <summary>Refuses a header that describes more text than the file could hold.</summary>
    public static void RequireRoom(ReadContext context, double leastBytes, string claim)
    {
        var source = context.Source;
        if (!source.CanReread)
        {
            return;
        }

        // The last number needs no separator after it, which the extra byte allows for.
        double mostBytes = (source.Length + 1.0) * (source.IsGzip ? DeflateExpansion : 1);
        if (leastBytes > mostBytes)
        {
            throw context.Error(
                $"the header promises {claim}, which {source.Length} bytes cannot hold. "
                    + "The file was cut short; copy or export it again."
            );
        }
    }

    /// <summary>A part may expand this far. A small one may expand any number of times.</summary>
    public static double MostHeldBytes(InputSource source) =>
        Math.Max(MemoryLimit.AlwaysAllowedBytes, (double)source.Length * HeldExpansion);

    public static void RequireModestExpansion(ReadContext context, double bytes, string part, string remedy)
    {
        if (bytes > MostHeldBytes(context.Source))
        {
            throw context.Error(
                $"{part} expands to {bytes / (1 << 20):F0} MB, more than the limit of {HeldExpansion} times "
                    + $"the file's {context.Source.Length} bytes. {remedy}"
            );
        }
    }

    /// <summary>The most rows, values or bytes that a Parquet or Arrow file may claim.</summary>
    public static double MostExpanded(InputSource source) => (double)source.Length * ColumnarExpansion;

    /// <summary>Adds up the rows that the groups of a Parquet or Arrow file claim.</summary>
    public static long RequireRows(ReadContext context, IEnumerable<long> groups)
    {
        // The sum is a double, so that false counts cannot overflow it. A negative count is refused as infinite.
        double rows = groups.Sum(claimed => claimed >= 0 ? claimed : double.PositiveInfinity);
        if (rows > MostExpanded(context.Source))
        {
            throw context.Error(
                $"it claims {rows:F0} rows, more than the limit of {ColumnarExpansion} for each byte of the file."
            );
        }

        return (long)rows;
    }

    public static void RequireNesting(ReadContext context, int depth)
    {
        if (depth > Nesting)
        {
            throw context.Error($"the schema nests deeper than the limit of {Nesting}.");
        }
    }

    public static int RequireColumns(ReadContext context, long columns, int limit)
    {
        if (columns <= 0)
        {
            throw context.Error("the rows hold no numbers.");
        }

        if (columns > limit)
        {
            throw context.Error($"{columns} columns are more than the limit of {limit}.");
        }

        return (int)columns;
    }
}

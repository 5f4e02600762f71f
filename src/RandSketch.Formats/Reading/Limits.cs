namespace RandSketch.Formats;

/// <summary>The sizes past which a file is refused, and the sizes that keep a pass small.</summary>
internal static class Limits
{
    /// <summary>One line of text, or one JSON record.</summary>
    public const int RecordBytes = 128 << 20;

    /// <summary>The header of a safetensors file, or the footer of a Parquet file.</summary>
    public const int HeaderBytes = 256 << 20;

    public const int ParquetPageBytes = 1 << 30;

    /// <summary>The bytes or values that one byte of a Parquet file may stand for.</summary>
    public const long ParquetExpansion = 100_000;

    public const int Nesting = 64;
    public const int TableColumns = 1 << 22;
    public const int DenseColumns = 1 << 27;
    public const int SparseColumns = int.MaxValue - 1;

    /// <summary>Deflate cannot expand by more than 1032, so a larger claim is false.</summary>
    public const int DeflateExpansion = 1100;

    public const int BlockBytes = 4 << 20;

    /// <summary>Bounds the ids that one block of narrow rows carries.</summary>
    public const int BlockRows = 1 << 15;

    /// <summary>One thread's share of a block, small enough to stay in its cache.</summary>
    public const int PieceBytes = 128 << 10;

    public static int RowsPerBlock(long rowBytes) => (int)Math.Clamp(BlockBytes / Math.Max(rowBytes, 1), 1, BlockRows);

    /// <summary>A batch of text that stays in the threads' caches, for a pass that scans it several times and hands out no blocks.</summary>
    public static int CachedBatchBytes(RunOptions run) => 2 * PieceBytes * Math.Min(run.Threads, 16);

    public static int RowsPerPiece(long rowBytes) => (int)Math.Max(PieceBytes / Math.Max(rowBytes, 1), 1);

    /// <summary>Refuses a header that describes more text than the file could hold.</summary>
    public static void RequireRoom(ReadContext context, double leastBytes, string claim)
    {
        var source = context.Source;
        if (source.CanReread && leastBytes > (source.Length + 1.0) * (source.IsGzip ? DeflateExpansion : 1))
        {
            throw context.Error(
                $"the header promises {claim}, which {source.Length} bytes cannot hold. The file was cut short; copy or export it again."
            );
        }
    }

    public static int RequireColumns(ReadContext context, long columns, int limit) =>
        columns switch
        {
            <= 0 => throw context.Error("the rows hold no numbers."),
            _ when columns > limit => throw context.Error($"{columns} columns are more than the limit of {limit}."),
            _ => (int)columns,
        };
}

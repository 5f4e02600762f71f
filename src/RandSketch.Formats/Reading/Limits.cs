namespace RandSketch.Formats;

/// <summary>The sizes past which a file is refused, and the sizes that keep a pass small.</summary>
internal static class Limits
{
    /// <summary>One line of text, or one JSON record.</summary>
    public const int RecordBytes = 256 << 20;

    /// <summary>The header of a .npy or safetensors file, or one page of a Parquet file.</summary>
    public const int HeaderBytes = 100 << 20;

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

    public static int RowsPerPiece(long rowBytes) => (int)Math.Max(PieceBytes / Math.Max(rowBytes, 1), 1);

    public static int RequireColumns(ReadContext context, long columns, int limit) => columns switch
    {
        <= 0 => throw context.Error("the rows hold no numbers."),
        _ when columns > limit => throw context.Error($"{columns} columns are more than the limit of {limit}."),
        _ => (int)columns,
    };
}

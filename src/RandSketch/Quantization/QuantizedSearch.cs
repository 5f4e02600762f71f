using System.Numerics;

namespace RandSketch;

/// <summary>The rows that look nearest to each query, from their codes alone.</summary>
internal static class QuantizedSearch
{
    // A batch of queries goes past every panel, so it should stay in the second-level cache. Each batch unpacks the
    // codes again, so it should not be small.
    private const int BatchBytes = 768 << 10;
    private const int FewestBatchQueries = 64;

    // The rows that a thread takes at a time: enough to repay its working memory, and a whole number of panels.
    private const int PieceRows = 1024;

    // Codes that do not lie together are gathered this many bytes at a time.
    private const int GatheredBytes = 32 << 20;

    /// <summary>With distances as a user may see them.</summary>
    public static SearchResult Run<T>(Codec codec, RowMatrix<T> queries, RawBytes codes, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Estimate(codec, queries, codes, k, run).RaisedTo(codec.LeastDistance);

    /// <summary>With the estimates as they fall, even below 0, so that results can be merged in their order.</summary>
    public static SearchResult Estimate<T>(Codec codec, RowMatrix<T> queries, RawBytes codes, int k, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireK(k);
        codec.Space.RequireFits(queries, "queries");
        var result = new SearchResult(queries.Rows, Math.Min(k, codes.Count));
        int batchSize = Math.Max(FewestBatchQueries, BatchBytes / sizeof(short) / codec.Layout.Axes);
        for (int first = 0; first < queries.Rows && codes.Count > 0; first += batchSize)
        {
            int count = Math.Min(batchSize, queries.Rows - first);
            var batch = ScoredQueries.Of(codec, queries.Slice(first, count), first, run);
            var parts = Scan(codec, batch, codes, result.K, run);
            int firstQuery = first;
            ParallelLoop.For(count, run, (query, _) => Merge(parts, query, result.For(firstQuery + query)));
            run.Progress?.Report(new("searching", first + count, queries.Rows));
        }

        return result;
    }

    /// <summary>The same among the listed rows, which must ascend. Their codes may lie anywhere.</summary>
    public static SearchResult EstimateAmong<T>(
        Codec codec,
        RowMatrix<T> queries,
        int[] listed,
        Func<int, ReadOnlySpan<byte>> codeOf,
        int k,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireK(k);
        int bytes = codec.Layout.Bytes;
        var result = new SearchResult(queries.Rows, Math.Min(k, listed.Length));
        foreach (int[] rows in listed.Chunk(Math.Max(1, GatheredBytes / bytes)))
        {
            byte[] gathered = RawBytes.Allocate(rows.Length * bytes);
            for (int i = 0; i < rows.Length; i++)
            {
                codeOf(rows[i]).CopyTo(gathered.AsSpan(i * bytes));
            }

            result.Offer(new CodedBlock(codec, gathered).Search(queries, k, run), i => rows[i]);
        }

        result.Sort(run);
        return result;
    }

    public static void RequireK(int k)
    {
        if (k < 1)
        {
            throw new ArgumentException($"K must be at least 1, but is {k}.");
        }
    }

    /// <summary>Threads share out the rows, and each keeps its own nearest.</summary>
    private static SearchResult[] Scan(Codec codec, ScoredQueries queries, RawBytes codes, int k, RunOptions run)
    {
        int pieceRows = Math.Clamp(int.MaxValue / codec.Layout.Bytes, 1, PieceRows);
        int pieces = ((codes.Count - 1) / pieceRows) + 1;
        var scanners = new NearestScanner?[ParallelLoop.Workers(pieces, run)];
        ParallelLoop.For(pieces, run, (piece, worker) =>
        {
            int first = piece * pieceRows;
            var scanner = scanners[worker] ??= new(codec, queries, k);
            scanner.Scan(codes.Records(first, Math.Min(pieceRows, codes.Count - first)), first);
        });
        return [.. scanners.OfType<NearestScanner>().Select(scanner => scanner.Found)];
    }

    private static void Merge(SearchResult[] parts, int query, Nearest merged)
    {
        foreach (var part in parts)
        {
            var found = part.For(query);
            for (int i = 0; i < found.Rows.Length; i++)
            {
                merged.Offer(found.Rows[i], found.Distances[i]);
            }
        }

        merged.Sort();
    }
}

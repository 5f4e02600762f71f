namespace RandSketch.Bench;

internal static class QuantizationCases
{
    private const int K = 10;

    public static Case Recall(int[] sizes)
    {
        var rows = Files.Load<float>("rows.npy");
        var queries = Files.Load<float>("queries.npy");
        void SearchAtEachSize()
        {
            foreach (int bytes in sizes)
            {
                var quantizer = Quantizer.Fit(rows, new() { Bytes = bytes });
                Files.SaveRows($"found-{bytes}.npy", quantizer.Search(queries, quantizer.Encode(rows), K));
            }
        }

        return new(SearchAtEachSize, () => new { });
    }

    public static Case Encode(int bits)
    {
        var rows = Files.Load<float>("rows.npy");
        var quantizer = Quantizer.Fit(rows, new() { Bits = bits });
        byte[] codes = [];
        object Report()
        {
            Files.Save("decoded.npy", quantizer.Decode<float>(codes));
            return new { bytes_per_row = quantizer.BytesPerRow };
        }

        return new(() => codes = quantizer.Encode(rows), Report);
    }

    public static Case Scan(int bytes)
    {
        var rows = Files.Load<float>("rows.npy");
        var queries = Files.Load<float>("queries.npy").ToDense();
        var quantizer = Quantizer.Fit(rows, new() { Bytes = bytes });
        byte[] codes = quantizer.Encode(rows);
        SearchResult? found = null;
        object Report()
        {
            Files.SaveRows("found.npy", found!);
            double Single(int query) => Timing.Milliseconds(() => quantizer.Search(queries.Slice(query, 1), codes, K));
            return new
            {
                single_query_ms = Timing.Median(Enumerable.Range(0, 50).Select(Single)),
                fitted_encoding_ms = Timing.Milliseconds(() => quantizer.Encode(rows, codes)),
            };
        }

        return new(() => found = quantizer.Search(queries, codes, K), Report);
    }
}

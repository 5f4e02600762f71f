using System.Runtime.InteropServices;

namespace RandSketch.Tests;

[Trait(VectorWidthTests.Trait, "yes")]
public class SignScanTests
{
    private const int Rows = 70;

    [Theory]
    [InlineData(2, 1)]
    [InlineData(48, 2)]
    [InlineData(600, 1)]
    [InlineData(600, 2)]
    public void A_scan_is_exact_where_the_tables_need_no_rounding(int codeBytes, int queryCount)
    {
        var random = new Random(codeBytes);
        byte[][] codes = [.. Enumerable.Range(0, Rows).Select(_ => RandomCode(random, codeBytes))];
        var blocks = new SignBlocks(codeBytes, Rows);
        foreach (var (row, code) in codes.Index())
        {
            // With no constant and a slope of 1, an estimate is the negated inner product.
            blocks.Set(row, [.. code, .. MemoryMarshal.AsBytes<float>([0, 1, 0])]);
        }

        int width = 8 * codeBytes;
        float[][] queries = [.. Enumerable.Range(0, queryCount).Select(_ => ExactQuery(random, width))];
        using var tables = new Scratch<float>(queryCount * width);
        var visits = new SignVisit[queryCount];
        foreach (var (i, query) in queries.Index())
        {
            visits[i].Table = new(query, tables.Span.Slice(i * width, width));
            visits[i].Limit = float.PositiveInfinity;
            visits[i].Hits = new SignHit[2 * SignBlocks.BlockRows];
        }

        SignScan.Scan(blocks, Rows, visits);

        foreach (var (query, visit) in queries.Zip(visits))
        {
            float[] expected = Array.ConvertAll(codes, code => -InnerProduct(query, code));
            Assert.Equal(expected.Index(), visit.Hits[..visit.Found].Select(hit => (hit.Place, hit.Estimate)));
            Assert.Equal(expected.Min(), visit.Best);
        }
    }

    private static byte[] RandomCode(Random random, int bytes)
    {
        byte[] code = new byte[bytes];
        random.NextBytes(code);
        return code;
    }

    /// <summary>Halves, of which the largest four add up to 31.5. That makes a step of the tables exactly 1.</summary>
    private static float[] ExactQuery(Random random, int width) =>
        [8, -8, 8, 7.5f, .. Enumerable.Range(4, width - 4).Select(_ => random.Next(-15, 16) / 2f)];

    private static float InnerProduct(float[] query, byte[] code) =>
        query.Select((entry, i) => ((code[i / 8] >> (i % 8)) & 1) == 1 ? entry : -entry).Sum();
}

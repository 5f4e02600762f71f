namespace RandSketch.Tests;

/// <summary>Runs the C# blocks of docs/codes.md.</summary>
public class CodeExampleTests
{
    private const string Page = "docs/codes.md";

    private static readonly DenseMatrix<float> Embeddings = BruteForce.Blobs(600, 96, 6, 2);

    [Fact]
    public void Codes_are_kept_by_the_caller()
    {
        using var folder = new TempFolder();
        var rows = Embeddings;
        float[] query = rows.Row(9).ToArray();
        string path = folder["quantiser"];

        // Own begins
        Quantizer.Fit(rows, new QuantizerOptions { Bytes = 48, Metric = Metric.Cosine }).Save(path);

        var quantizer = Quantizer.Load(path);
        byte[] codes = quantizer.Encode(rows); // BytesPerRow for each row, one after another
        byte[] code = quantizer.Encode(query);
        double[] distances = quantizer.Score(query, codes);
        DenseMatrix<float> decoded = quantizer.Decode<float>(codes);
        // Own ends

        Assert.Equal(codes[(9 * 48)..(10 * 48)], code);
        Assert.Equal(9, Array.IndexOf(distances, distances.Min()));
        Assert.InRange(BruteForce.Distance(Metric.Cosine, decoded.Wide().Row(9), rows.Wide().Row(9)), 0, 0.01);
        Manual.AssertShows(Page, "Own");
    }

    [Fact]
    public void A_file_of_codes_is_searched()
    {
        using var folder = new TempFolder();
        var (rows, queries, path) = (Embeddings, Embeddings.Slice(9, 2), folder["codes.rsq"]);

        // File begins
        var report = CodeFile.Write(path, rows, new QuantizerOptions { Recall = 0.95 });
        Console.WriteLine($"{report.Quantizer.BytesPerRow} bytes a row keep {report.Recall:P1}");

        using var codes = CodeFile.Open(path);
        SearchResult estimated = codes.Search(queries, k: 10);
        SearchResult settled = codes.Search(queries, k: 10, original: rows, recall: 0.99);
        // File ends

        Assert.Equal(9, estimated.Rows(0)[0]);
        Assert.Equal(new Neighbor(10, 0), settled.Neighbors(1)[0]);
        Manual.AssertShows(Page, "File");
    }

    [Fact]
    public void Methods_are_compared()
    {
        var rows = Embeddings;

        // Compare begins
        var comparison = Comparison.Measure(rows, new ComparisonOptions { Bytes = 48 });
        ReductionChoice best = comparison.Best;
        Console.WriteLine($"{best.Method} keeps {best.Recall:P1} in {best.BytesPerRow} bytes");
        // Compare ends

        Assert.Equal(ReductionMethod.FittedCodes, best.Method);
        Manual.AssertShows(Page, "Compare");
    }
}

using System.Text.Json;

namespace RandSketch.Tests;

/// <summary>The pinned codes, and the results that they gave when they were made, are never regenerated.</summary>
[Trait(VectorWidthTests.Trait, "yes")]
public class StoredCodesTests
{
    // Whole numbers over 8, so that every machine has the same rows.
    private static readonly DenseMatrix<float> Rows = Make.Matrix<float>(90, 40, (i, j) =>
        ((((i * i) + 3) * ((j * j) + i + 5) % 101) - 40) * (1 + (40 / (j + 1))) / 8.0
    );

    private static readonly SparseMatrix<float> WideRows = Make.Sparse<float>(
        5000,
        Enumerable
            .Range(0, 12)
            .Select(i => Enumerable.Range(0, 40).Select(j => ((120 * j) + (i % 3), (double)Rows[i, j])))
    );

    [Theory]
    [InlineData("plain.rsq")]
    [InlineData("fitted.rsq")]
    [InlineData("sparse.rsq")]
    public void Stored_codes_decode_and_score_as_they_did(string name)
    {
        var recorded = JsonSerializer.Deserialize<Dictionary<string, double[]>>(File.ReadAllText(PathOf("codes.json")));
        Assert.Equal(recorded[name], ResultsOf(name), (first, second) =>
            Math.Abs(first - second) <= 2e-4 * (1 + Math.Abs(first))
        );
    }

    [Fact]
    public void A_seed_gives_the_same_plain_codes()
    {
        using var dense = CodeFile.Open(PathOf("plain.rsq"));
        Assert.Equal(dense.ReadCodes(0, 90), Quantizer.Fit(Rows, new() { Bits = 3, Seed = 7 }).Encode(Rows));
        Assert.Equal(
            ("name", "doc 89", "größe 39"),
            (dense.IdColumn.Name, dense.Ids[89], dense.Quantizer.ColumnNames[39])
        );

        using var sparse = CodeFile.Open(PathOf("sparse.rsq"));
        Assert.Equal(
            sparse.ReadCodes(0, 12),
            Quantizer.Fit(WideRows, new() { Bits = 1, Metric = Metric.Dot }).Encode(WideRows)
        );
        Assert.Equal(1, sparse.Quantizer.IndexBase);
    }

    [Fact]
    public void A_stored_quantiser_gives_the_same_fitted_codes()
    {
        using var file = CodeFile.Open(PathOf("fitted.rsq"));
        var quantizer = Quantizer.Load(PathOf("fitted.quantizer"));
        Assert.True(quantizer.IsFitted);
        Assert.Equal(file.ReadCodes(0, 90), quantizer.Encode(Rows));
    }

    private static string PathOf(string name) => Repository.PathOf($"tests/RandSketch.Tests/Stored/v1/{name}");

    private static double[] ResultsOf(string name)
    {
        using var file = CodeFile.Open(PathOf(name));
        var found = file.Search<float>(name == "sparse.rsq" ? WideRows.Slice(4, 1) : Rows.Slice(4, 1), 8);
        var decoded = file.Rows<double>().ReadAll().ToDense();
        return
        [
            file.Count,
            file.Report.Recall,
            file.Report.Error,
            .. found.Rows(0).ToArray(),
            .. found.Distances(0)[1..],
            .. decoded.Row(file.Count - 1)[..40],
        ];
    }
}

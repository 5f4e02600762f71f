namespace RandSketch.Tests;

/// <summary>An index that keeps only codes.</summary>
public sealed class CodeIndexTests : IDisposable
{
    private static readonly DenseMatrix<float> Rows = BruteForce.Blobs(9000, 48, 60, 1.5);
    private static readonly DenseMatrix<float> Queries = BruteForce.Blobs(120, 48, 60, 1.5, seed: 2);

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Metric.L2)]
    [InlineData(Metric.Cosine)]
    [InlineData(Metric.Dot)]
    public void It_answers_as_a_file_of_codes_does_in_little_more_space(Metric metric)
    {
        using var index = NeighborIndex.BuildFile(_folder["index"], Rows, new() { Bytes = 28, Metric = metric });
        var report = CodeFile.Write(_folder["codes"], Rows, new() { Bytes = 28, Metric = metric });
        using var codes = CodeFile.Open(_folder["codes"]);
        Assert.Equal((report.Recall, 0), (index.MeasuredRecall.Value, index.VectorBytes));
        Assert.InRange(
            new FileInfo(_folder["index"]).Length - new FileInfo(_folder["codes"]).Length,
            0,
            (8 * 9000) + 12_000
        );
        Assert.Equal(
            codes.Rows<float>().ReadAll().ToDense().Row(77).ToArray(),
            index.Read(RowFilter.OfRows(77)).ToDense().ToArray()
        );

        foreach (var filter in new[] { null, RowFilter.WhereRow(row => row % 3 == 0), RowFilter.OfIds("5", "8000") })
        {
            var expected = codes.Search(Queries, 10, filter);
            Assert.InRange(index.Search(Queries, 10, filter).RecallAgainst(expected), 0.99, 1);
            Assert.InRange(
                Enumerable
                    .Range(0, 40)
                    .Average(query =>
                        index.Search(Queries.Row(query), 10, filter).RecallAgainst(expected.Pick([query]))
                    ),
                0.98,
                1
            );
        }

        Assert.Contains("only codes", Assert.Throws<ArgumentException>(() => index.Search(Queries, 10, 0.999)).Message);
    }

    [Fact]
    public void Re_ranking_gives_true_distances_after_changes_and_under_a_filter()
    {
        using (var built = NeighborIndex.Build(Rows.Slice(0, 8500), new() { Bytes = 16 }))
        {
            built.Save(_folder["index"]);
            built.Append(Rows.Slice(8500, 400));
            built.Append(Rows.Slice(8900, 100));
            built.Remove(RowFilter.WhereRow(row => row % 20 == 0));
            built.Save(_folder["index"]);
        }

        using var index = NeighborIndex.Open<float>(_folder["index"]);
        using var floats = NeighborIndex.Build(Rows);
        var exact = floats.Search(Queries, 10, RowFilter.WhereRow(row => row % 20 != 0 && row % 7 != 0), 1);
        var filter = RowFilter.WhereRow(row => row % 7 != 0);
        var found = index.Search(Queries, 10, Rows, filter, 0.99);
        Assert.InRange(found.RecallAgainst(exact), 0.99, 1);
        Assert.DoesNotContain(Enumerable.Range(0, 120).SelectMany(query => found.Neighbors(query)), neighbor =>
            neighbor.Row % 20 == 0 || neighbor.Row % 7 == 0
        );
        Assert.Equal(exact.Neighbors(3), index.Search(Queries, 10, Rows, filter, 1).Neighbors(3));
        Assert.Throws<InvalidInputException>(() => index.Search(Queries, 10, Rows.Slice(0, 8500)));
    }

    [Fact]
    public void One_that_starts_empty_keeps_its_rows_until_it_can_fit_codes()
    {
        using var index = NeighborIndex.Create<float>(48, new() { Bytes = 28 });
        Assert.Equal(0, index.Search(Queries, 10).K);
        index.Append(Rows.Slice(0, 4000));
        index.Remove("3");
        index.Save(_folder["index"]);
        using var reopened = NeighborIndex.Open<float>(_folder["index"]);
        Assert.Null(reopened.Quantizer);
        reopened.Append(Rows.Slice(4000, 200));
        Assert.Equal((28, 0, 4199), (reopened.Quantizer.BytesPerRow, reopened.VectorBytes, reopened.Count));
        Assert.Equal(4100, reopened.Search(Rows.Row(4100), 1).Rows()[0]);
    }

    [Fact]
    public void Rows_that_the_codes_do_not_suit_lower_the_measured_recall()
    {
        using var index = NeighborIndex.Build(Rows, new() { Bytes = 28 });
        double before = index.MeasuredRecall.Value;
        var noise = Make.Noise<float>(2000, 48);
        index.Append(Queries);
        Assert.Empty(index.Warnings);
        index.Append(Make.Matrix<float>(3, 48, (i, j) => 30 + noise[i, j]));
        Assert.Contains("Build the index again", Assert.Single(index.Warnings));
        index.Append(Make.Matrix<float>(2000, 48, (i, j) => 30 + noise[i, j]));
        Assert.InRange(index.MeasuredRecall.Value, 0, before - 0.2);
    }

    [Fact]
    public void Wide_sparse_rows_are_searched_through_the_sparse_map()
    {
        var rows = Make.Sparse(Make.Noise<float>(200, 3000, density: 0.01));
        using var index = NeighborIndex.BuildFile(
            _folder["index"],
            rows,
            new() { Bytes = 260, Metric = Metric.Cosine }
        );
        Assert.Equal(17, index.Search(rows.Slice(17, 1), 3).Rows()[0]);
        Assert.Contains("plain codes", index.Warnings[0]);
    }
}

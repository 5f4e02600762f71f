namespace RandSketch.Tests;

/// <summary>
/// The files of version 2 hold rows 0 to 299 of <see cref="Rows"/>, saved once. Rows 3 and 4 were then removed, and
/// rows 300 and 301 added, by a second save. They are never regenerated.
/// </summary>
public sealed class StoredIndexTests : IDisposable
{
    private static readonly DenseMatrix<float> Rows = Make.Matrix<float>(302, 12, (i, j) =>
        (i + j) % 5 == 0 ? 0 : ((((i + 2) * (i + j) * (j + 1)) + (7 * i)) % 307 / 64.0) - 2
    );

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("dense.index", "é", 0)]
    [InlineData("sparse.index", "", 0)]
    [InlineData("codes.index", "é", 0.15)]
    public void Version_2_opens_whole(string name, string idPrefix, double tolerance)
    {
        using var index = NeighborIndex.Open<float>(Repository.PathOf($"tests/RandSketch.Tests/Stored/v2/{name}"));
        int[] numbers = [.. Enumerable.Range(0, 302).Except([3, 4])];
        var expected = Rows.Pick(numbers).ToDense();
        Assert.Equal(numbers, index.FindRows());
        Assert.Equal(expected.ToArray(), index.Read(RowFilter.OfRows(numbers)).ToDense().ToArray(), (a, b) =>
            Math.Abs(a - b) <= tolerance
        );
        Assert.Equal(
            numbers.Select(row => $"{idPrefix}{row}"),
            numbers.Select(row => index.Search(Rows.Row(row), 1).Ids()[0])
        );
        Assert.Equal(("c11", idPrefix == "" ? null : "name"), (index.ColumnNames[11], index.IdColumn?.Name));
        Assert.Equal(302, index.Append(new float[12]));
    }

    /// <summary>The tool made both from rows (i + 0.5, i mod 7) with the ids 100 + i, beside a column of text.</summary>
    [Fact]
    public void Version_3_and_the_codes_of_version_2_remember_their_column_of_ids()
    {
        using var index = NeighborIndex.Open<double>(
            Repository.PathOf("tests/RandSketch.Tests/Stored/v3/numbered.index")
        );
        using var codes = CodeFile.Open(Repository.PathOf("tests/RandSketch.Tests/Stored/v2/numbered.rsq"));
        var column = new IdColumn("id") { HoldsNumbers = true };
        Assert.Equal((column with { IsGuess = false }, column), (index.IdColumn, codes.IdColumn));
        string[] ids = [.. Enumerable.Range(100, 80).Select(id => $"{id}")];
        Assert.Equal(ids, codes.Ids);
        Assert.Equal(ids, Enumerable.Range(0, 80).Select(i => index.Search([i + 0.5, i % 7], 1).Ids()[0]));
    }

    [Theory]
    [InlineData("dense.index")]
    [InlineData("sparse.index")]
    public void Version_1_takes_new_rows_and_is_saved_over_itself(string name)
    {
        File.Copy(Repository.PathOf($"tests/RandSketch.Tests/Stored/v1/{name}"), _folder[name]);
        using var index = NeighborIndex.Open<float>(_folder[name]);
        float[] before = index.Read(RowFilter.WhereRow(_ => true)).ToDense().ToArray();
        float[] added = Make.Noise<float>(1, index.Dimension).ToArray();
        index.Append(added, "new");
        index.Save(_folder[name]);

        using var reopened = NeighborIndex.Open<float>(_folder[name]);
        Assert.Equal([.. before, .. added], reopened.Read(RowFilter.WhereRow(_ => true)).ToDense().ToArray());
        Assert.Equal(index.Ids, reopened.Ids);
    }

    /// <summary>The checksum is mended, so only the reader's own checks stand between the damage and memory.</summary>
    [Theory]
    [InlineData("dense.index")]
    [InlineData("sparse.index")]
    [InlineData("codes.index")]
    public void Sizes_that_contradict_one_another_are_refused(string name)
    {
        byte[] whole = File.ReadAllBytes(Repository.PathOf($"tests/RandSketch.Tests/Stored/v2/{name}"));
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 300; trial++)
        {
            byte[] bytes = [.. whole];
            int place = trial % 2 == 0 ? random.Next(24, 300) : random.Next(24, bytes.Length);
            bytes[place] ^= (byte)(1 << random.Next(8));
            BitConverter.TryWriteBytes(bytes.AsSpan(12), StoredLayout.Checksum(0, bytes.AsSpan(24)));
            File.WriteAllBytes(_folder["damaged"], bytes);
            try
            {
                using var index = NeighborIndex.Open<float>(_folder["damaged"]);
                index.Search(Rows.Slice(0, 2), 3);
            }
            catch (InvalidInputException)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 20, 300);
    }
}

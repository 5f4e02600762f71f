namespace RandSketch.Tests;

public sealed class IndexChangeTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_search_sees_each_replacement_whole_while_the_file_is_saved()
    {
        // The three chunks of one document always lie nearest to the query, and share their last number.
        static DenseMatrix<float> Chunks(int version) =>
            Make.Matrix<float>(3, 16, (_, j) => j == 15 ? version / 1000.0 : 50);
        using var index = NeighborIndex.BuildFile(_folder["index"], Make.Noise<float>(300, 16));
        index.Append(Chunks(0), ["doc", "doc", "doc"]);
        float[] query = Chunks(0).Row(0).ToArray();
        var writer = Task.Run(
            () =>
            {
                for (int version = 1; version <= 400; version++)
                {
                    Assert.Equal(3, index.Replace(Chunks(version), ["doc", "doc", "doc"]));
                    index.Append(Make.Noise<float>(2, 16, version));
                    if (version % 5 == 0)
                    {
                        index.Save(_folder["index"]);
                    }
                }
            },
            TestContext.Current.CancellationToken
        );
        void Read(RowFilter filter)
        {
            do
            {
                var found = index.Search(query, 4, filter);
                Assert.Equal(3, found.Ids().Count(id => id == "doc"));
                Assert.Equal(found.Distances()[0], found.Distances()[2]);
            } while (!writer.IsCompleted);
        }

        await Task.WhenAll(
            writer,
            Task.Run(() => Read(null), TestContext.Current.CancellationToken),
            Task.Run(() => Read(RowFilter.OfIds("doc")), TestContext.Current.CancellationToken)
        );
        using var reopened = NeighborIndex.Open<float>(_folder["index"]);
        Assert.Equal(1103, reopened.Count);
    }

    [Fact]
    public void A_small_change_is_added_to_the_file_and_any_part_of_it_leaves_the_earlier_index()
    {
        using var index = NeighborIndex.BuildFile(_folder["index"], Make.Noise<float>(500, 8));
        byte[] before = File.ReadAllBytes(_folder["index"]);
        index.Remove("7");
        index.Append(Make.Noise<float>(3, 8, 2), ["a", "b", "c"]);
        index.Save(_folder["index"]);
        byte[] after = File.ReadAllBytes(_folder["index"]);
        Assert.Equal(before[24..], after[24..before.Length]);
        Assert.InRange(after.Length - before.Length, 96, 400);

        // The header is written last, so a kill leaves the old one in front of some of the new bytes.
        for (int length = before.Length; length <= after.Length; length += 37)
        {
            File.WriteAllBytes(_folder["killed"], [.. before, .. after[before.Length..length]]);
            using (var killed = NeighborIndex.Open<float>(_folder["killed"]))
            {
                Assert.Equal(500, killed.Count);
                killed.Remove("8");
                killed.Save(_folder["killed"]);
            }

            using var mended = NeighborIndex.Open<float>(_folder["killed"]);
            Assert.Equal([7, 9], mended.FindRows(RowFilter.OfRows(7, 8, 9, 500)));
        }
    }

    [Fact]
    public void A_change_that_fails_changes_nothing()
    {
        using var index = NeighborIndex.Build(
            Make.Noise<float>(200, 8),
            new() { Ids = [.. Enumerable.Repeat("old", 200)] }
        );
        var cancelled = new RunOptions { Cancellation = new(canceled: true) };
        index.Append(new float[8], "zero");
        Assert.Throws<InvalidInputException>(() => index.Replace([1, 2, 3, float.NaN, 5, 6, 7, 8], "old"));
        Assert.Throws<InvalidInputException>(() => index.Replace(new float[9], "old"));
        Assert.Throws<InvalidInputException>(() => index.Replace(Make.Noise<float>(2, 8), ["old"]));
        Assert.Throws<OperationCanceledException>(() => index.Replace(Make.Noise<float>(1, 8), ["old"], cancelled));
        Assert.Equal(201, index.Append([1, 2, 3, 4, 5, 6, 7, 8], "new"));
        Assert.Equal([1, 2, 3, 4, 5, 6, 7, 8], index.Read(RowFilter.OfIds("new")).ToDense().ToArray());
        Assert.Equal(200, index.FindRows(RowFilter.OfIds("old")).Length);
    }

    [Fact]
    public void A_change_from_within_a_change_is_refused()
    {
        using var index = NeighborIndex.Build(Make.Noise<float>(5, 2));
        Assert.Throws<InvalidOperationException>(() => index.Remove(RowFilter.WhereRow(_ => index.Append([1, 2]) > 0)));
        Assert.Equal(5, index.Count);
    }

    [Fact]
    public void Ever_wider_sparse_rows_share_a_page()
    {
        using var index = NeighborIndex.Create<float>(2000);
        for (int row = 0; row < 200; row++)
        {
            index.Append(
                Make.Sparse<float>(
                    2001 + row,
                    [
                        [(2000 + row, 1.0)],
                    ]
                )
            );
        }

        Assert.Single(((FloatStore<float>)index.State.Store).Pages.Pages);
        Assert.Equal(
            new Neighbor(7, 0),
            index
                .Search(
                    Make.Sparse<float>(
                        2008,
                        [
                            [(2007, 1.0)],
                        ]
                    ),
                    1
                )
                .Neighbors()[0]
        );
    }

    [Fact]
    public void Only_one_writer_has_a_file_even_after_a_reader_has_closed_it()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() || OperatingSystem.IsWindows(), "Other systems have no such lock.");
        _folder.Write("file", "text");
        FileStream Open() => new(_folder["file"], FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        using var second = Open();
        using (var first = Open())
        {
            Assert.True(WriterLock.TryTake(first));
            Open().Dispose();
            Assert.False(WriterLock.TryTake(second));
        }
    }

    [Theory]
    [InlineData(1e30, 0)]
    [InlineData(1e-20, 0)]
    [InlineData(1, 1000)]
    public void Later_rows_may_be_nothing_like_the_first(double scale, double offset)
    {
        using var index = NeighborIndex.Build(BruteForce.Blobs(6000, 20, 20, 1));
        var blobs = BruteForce.Blobs(3050, 20, 50, 1, seed: 2);
        var later = Make.Matrix<float>(3050, 20, (i, j) => (blobs[i, j] * scale) + offset);
        index.Append(later.Slice(0, 3000));
        var queries = later.Slice(3000, 50);
        Assert.InRange(index.Search(queries, 10).RecallAgainst(index.Search(queries, 10, 1)), 0.95, 1);
    }

    [Fact]
    public void Sparse_rows_may_bring_new_columns()
    {
        using var index = NeighborIndex.Build(Make.Sparse(Make.Noise<float>(300, 20, density: 0.3)));
        index.Save(_folder["index"]);
        foreach (int width in new[] { 30, 5000, 9000 })
        {
            var row = Make.Sparse<float>(
                width,
                [
                    [(width - 1, 9.0)],
                ]
            );
            int number = index.Append(row);
            index.Save(_folder["index"]);
            using var reopened = NeighborIndex.Open<float>(_folder["index"]);
            Assert.Equal(new Neighbor(number, 0), reopened.Search(row, 1).Neighbors()[0]);
        }
    }

    [Fact]
    public void Building_into_a_file_gives_the_index_that_building_in_memory_does()
    {
        var rows = BruteForce.Blobs(5000, 20, 20, 1);
        using var inMemory = NeighborIndex.Build(rows);
        inMemory.Save(_folder["saved"]);
        NeighborIndex.BuildFile(_folder["built"], new BlockSource<float>(rows, 333)).Dispose();
        Assert.Equal(File.ReadAllBytes(_folder["saved"]), File.ReadAllBytes(_folder["built"]));
        Assert.Throws<InvalidInputException>(() =>
            NeighborIndex.BuildFile(_folder["built"], rows, new() { Ids = ["one"] })
        );
        Assert.Equal(File.ReadAllBytes(_folder["saved"]), File.ReadAllBytes(_folder["built"]));
    }

    [Fact]
    public void Identical_rows_by_the_thousand_are_searched_in_order()
    {
        using var index = NeighborIndex.Build(Make.Matrix<float>(20_000, 8, (i, j) => i < 100 ? i + j : -1));
        Assert.Equal([100, 101, 102], index.Search([-1, -1, -1, -1, -1, -1, -1, -1], 3).Rows().ToArray());
    }
}

namespace RandSketch.VectorData.Tests;

public sealed class FailureTests : IDisposable
{
    private const int HeaderBytes = 24;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Any_changed_byte_or_lost_end_is_reported_and_the_file_is_left_alone()
    {
        await Change(items => items.UpsertAsync(Items.Range(0, 3)));
        await Change(items => items.DeleteAsync(1));
        string path = _folder.FileOf("records");
        byte[] whole = File.ReadAllBytes(path);
        for (int place = 0; place < whole.Length; place++)
        {
            byte[] changed = [.. whole];
            changed[place] ^= (byte)(1 << (place % 8));
            foreach (byte[] damaged in (byte[][])[changed, whole[..place]])
            {
                File.WriteAllBytes(path, damaged);
                var error = await Assert.ThrowsAsync<VectorStoreException>(Ids);
                Assert.StartsWith(path, error.Message);
                Assert.Equal("items", error.CollectionName);
                Assert.Equal(damaged, File.ReadAllBytes(path));
            }
        }

        using var store = new RandSketchVectorStore(_folder.Root);
        await store.EnsureCollectionDeletedAsync("items");
        Assert.Equal(["randsketch.store"], _folder.Names);
    }

    [Fact]
    public async Task A_write_that_was_cut_at_any_byte_is_absent_or_whole()
    {
        await Change(items => items.UpsertAsync(Items.Make(0)));
        string path = _folder.FileOf("records");
        byte[] before = File.ReadAllBytes(path);
        await Change(items => items.UpsertAsync(Items.Range(1, 2)));
        byte[] after = [.. before[..HeaderBytes], .. File.ReadAllBytes(path)[HeaderBytes..]];
        for (int length = before.Length; length <= after.Length; length++)
        {
            File.WriteAllBytes(path, after[..length]);
            await Change(items => items.UpsertAsync(Items.Make(9)));
            int[] expected = length == after.Length ? [0, 1, 2, 9] : [0, 9];
            Assert.Equal(expected, await Ids());
        }
    }

    [Fact]
    public async Task Damage_while_the_store_is_open_is_reported()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        var items = await store.Open();
        await items.UpsertAsync(Items.Range(0, 2));
        using (
            var file = new FileStream(_folder.FileOf("records"), FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
        )
        {
            file.Position = file.Length - 40;
            file.Write(new byte[4]);
        }

        Assert.Equal("0.0", (await items.GetAsync(0)).Text);
        Assert.Contains("damaged", (await Assert.ThrowsAsync<VectorStoreException>(() => items.GetAsync(1))).Message);
    }

    [Fact]
    public async Task A_write_that_is_stored_succeeds_although_damage_stops_the_rewrite_after_it()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        var items = await store.Open();
        await items.UpsertAsync(Items.Range(0, 1000));
        using (
            var file = new FileStream(_folder.FileOf("records"), FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
        )
        {
            file.Position = file.Length - 40;
            file.Write(new byte[4]);
        }

        await items.DeleteAsync(Enumerable.Range(0, 900));
        Assert.Null(await items.GetAsync(0));
        await Assert.ThrowsAsync<VectorStoreException>(() => items.GetAsync(999));
    }

    [Fact]
    public async Task A_store_whose_folder_was_deleted_writes_nothing_more()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows does not delete an open store.");
        using var stale = new RandSketchVectorStore(_folder.Root);
        var earlier = await stale.Open();
        Directory.Delete(_folder.Root, recursive: true);
        await Assert.ThrowsAsync<VectorStoreException>(() => earlier.UpsertAsync(Items.Make(1)));

        await Change(items => items.UpsertAsync(Items.Make(2)));
        await Assert.ThrowsAsync<ObjectDisposedException>(() => earlier.UpsertAsync(Items.Make(3)));
        Assert.Equal(2, Assert.Single(await Ids()));
    }

    [Theory]
    [InlineData("damaged")]
    [InlineData("missing")]
    [InlineData("older")]
    [InlineData("newer")]
    public async Task An_index_that_does_not_match_the_records_is_mended(string state)
    {
        await Change(items => items.UpsertAsync(Items.Range(0, 6000)));
        string index = _folder.FileOf("index");
        byte[] earlierIndex = File.ReadAllBytes(index);
        byte[] earlierRecords = File.ReadAllBytes(_folder.FileOf("records"));
        await Change(items => items.UpsertAsync(Items.Range(0, 100, version: 1)));
        switch (state)
        {
            case "damaged":
                earlierIndex.AsSpan(earlierIndex.Length / 2, 500).Clear();
                File.WriteAllBytes(index, earlierIndex);
                break;
            case "missing":
                File.Delete(index);
                break;
            case "older":
                File.WriteAllBytes(index, earlierIndex);
                break;
            default:
                File.WriteAllBytes(_folder.FileOf("records"), earlierRecords);
                break;
        }

        await Change(async items =>
        {
            foreach (int id in Enumerable.Range(90, 20))
            {
                Assert.Equal([id], await items.Nearest(Items.VectorOf(id, id < 100 && state != "newer" ? 1 : 0), 1));
            }
        });
        using var mended = NeighborIndex.Open<float>(index);
        Assert.Equal(6000, mended.Count);
    }

    [Fact]
    public async Task A_write_that_does_not_fit_changes_nothing_and_the_next_one_works()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "It needs a shell that limits the size of files.");
        string[] limited =
        [
            "-c",
            "trap '' XFSZ; ulimit -f 64; exec dotnet \"$@\"",
            "sh",
            .. Program.Command("write-past-a-limit", _folder.Root),
        ];

        // The runtime's own protection of code needs a large file.
        var outcome = Processes.Run("sh", limited, environment: ("DOTNET_EnableWriteXorExecute", "0"));
        Assert.Contains("writing failed", outcome.Output);
        int[] kept = await Ids();
        Assert.Equal([0, 1], kept);
    }

    [Fact]
    public async Task A_second_process_is_refused_until_the_last_store_here_is_disposed()
    {
        var first = new RandSketchVectorStore(_folder.Root);
        var second = new RandSketchVectorStore(_folder.Root + Path.DirectorySeparatorChar);
        var items = await first.Open();
        await items.UpsertAsync(Items.Make(1));
        first.Dispose();
        first.Dispose();
        await Assert.ThrowsAsync<ObjectDisposedException>(() => items.GetAsync(1));
        Assert.Single(await (await second.Open()).All());
        Assert.Contains(
            "another process has this store open",
            Processes.Run("dotnet", Program.Command("open", _folder.Root)).Error
        );

        second.Dispose();
        Assert.Equal(0, Processes.Run("dotnet", Program.Command("open", _folder.Root)).Status);
    }

    [Fact]
    public async Task A_later_format_is_refused_as_such()
    {
        await Change(_ => Task.CompletedTask);
        foreach (string path in (string[])[_folder.FileOf("records"), _folder.FileOf("store")])
        {
            byte[] bytes = File.ReadAllBytes(path);
            bytes[8] = 3;
            File.WriteAllBytes(path, bytes);
            Assert.StartsWith(
                $"{path}: it has format version 3",
                (await Assert.ThrowsAsync<VectorStoreException>(Ids)).Message
            );
        }
    }

    internal static async Task WriteSmallLargeSmall(string folder)
    {
        using var store = new RandSketchVectorStore(folder);
        var items = await store.Open();
        await items.UpsertAsync(Items.Make(0));
        Console.Write((await Record.ExceptionAsync(() => items.UpsertAsync(Items.Range(10, 2000))))?.Message);
        await items.UpsertAsync(Items.Make(1));
    }

    private async Task Change(Func<VectorStoreCollection<int, Item>, Task> change)
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        await change(await store.Open());
    }

    private async Task<int[]> Ids()
    {
        using var store = new RandSketchVectorStore(_folder.Root);
        return [.. (await (await store.Open()).All()).Select(item => item.Id)];
    }
}

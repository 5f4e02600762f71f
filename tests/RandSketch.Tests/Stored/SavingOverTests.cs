namespace RandSketch.Tests;

/// <summary>Saving over a file that is open or mapped, which Windows does not allow as Unix does.</summary>
public sealed class SavingOverTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Target => _folder["file"];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(null)]
    [InlineData(16)]
    public void An_open_index_is_written_anew_and_added_to_in_turn(int? bytes)
    {
        NeighborIndex.BuildFile(Target, Make.Noise<float>(200, 16), new() { Bytes = bytes }).Dispose();
        using (var index = NeighborIndex.Open<float>(Target))
        {
            foreach (int added in new[] { 100, 2, 100, 2 })
            {
                byte[] before = ReadShared()[StoredLayout.HeaderBytes..];
                index.Append(Make.Noise<float>(added, 16, index.Count));
                index.Save(Target);

                bool wasAddedTo = ReadShared().AsSpan(StoredLayout.HeaderBytes).StartsWith(before);
                Assert.Equal(added == 2, wasAddedTo);
                Assert.Equal(index.Count, SavedCount());
                Assert.Equal(["file"], _folder.Names);
            }
        }

        Assert.Equal(404, SavedCount());
    }

    [Fact]
    public void A_larger_index_is_saved_over_an_index_that_stays_open()
    {
        var rows = Make.Noise<float>(200, 8);
        using (var index = NeighborIndex.BuildFile(Target, rows))
        {
            using var larger = NeighborIndex.Build(Make.Noise<float>(300, 8, 2));
            larger.Save(Target);
            Assert.Equal(300, SavedCount());
            Assert.Equal(new Neighbor(7, 0), index.Search(rows.Row(7), 1).Neighbors()[0]);
        }

        Assert.Equal(["file"], _folder.Names);
    }

    [Fact]
    public void Codes_are_written_over_a_file_that_stays_open()
    {
        void Write(int rows) => CodeFile.Write(Target, Make.Noise<float>(rows, 16), new() { Bits = 4 });

        Write(20);
        using (var earlier = CodeFile.Open(Target))
        {
            Write(30);
            using var later = CodeFile.Open(Target);
            Assert.Equal((20, 30), (earlier.Count, later.Count));
        }

        Write(40);
        Assert.Equal(["file"], _folder.Names);
    }

    [Fact]
    public void A_file_that_is_held_for_a_moment_is_waited_for()
    {
        using var file = new AtomicFile(_folder.Write("file", "earlier"));
        file.Stream.Write("later"u8);
        file.Flush();
        using var held = Hold(FileShare.ReadWrite);
        var releasing = new Thread(() =>
        {
            Thread.Sleep(20);
            held.Dispose();
        });

        releasing.Start();
        file.Commit();
        releasing.Join();
        Assert.Equal("later", File.ReadAllText(Target));
    }

    [Theory]
    [InlineData(FileShare.Read)]
    [InlineData(FileShare.ReadWrite)]
    public void A_file_that_another_program_keeps_is_left_whole_and_a_later_save_works(FileShare sharing)
    {
        Assert.SkipUnless(OperatingSystem.IsWindows(), "Elsewhere, an open file can be replaced.");
        using (var index = NeighborIndex.BuildFile(Target, Make.Noise<float>(200, 8)))
        {
            index.Append(Make.Noise<float>(100, 8, 2));
            using (Hold(sharing))
            {
                var error = Assert.Throws<IOException>(() => index.Save(Target));
                Assert.StartsWith($"{Target}: it cannot be replaced", error.Message);
                Assert.Contains("another program has it open", error.Message);
            }

            Assert.Equal((200, 300), (SavedCount(), index.FindRows().Length));
            index.Save(Target);
        }

        Assert.Equal(300, SavedCount());
        Assert.Equal(["file"], _folder.Names);
    }

    [Fact]
    public void A_name_that_Windows_forbids_is_refused_at_once()
    {
        Assert.SkipUnless(OperatingSystem.IsWindows(), "Elsewhere, a name may hold a colon.");
        var error = Assert.Throws<IOException>(() => new AtomicFile(_folder["run 12:30.npy"]));
        Assert.Contains("no ':' in a file's name", error.Message);
        Assert.Empty(_folder.Names);
    }

    [Fact]
    public void The_null_device_is_written_directly()
    {
        using var file = new AtomicFile(OperatingSystem.IsWindows() ? "NUL" : "/dev/null");
        file.Stream.Write("nothing"u8);
        file.Commit();
        Assert.Null(file.Folder);
    }

    private FileStream Hold(FileShare sharing) => new(Target, FileMode.Open, FileAccess.Read, sharing);

    private byte[] ReadShared()
    {
        using var file = Hold(FileShare.ReadWrite);
        byte[] bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        return bytes;
    }

    private int SavedCount()
    {
        using var saved = NeighborIndex.Open<float>(Target);
        return saved.Count;
    }
}

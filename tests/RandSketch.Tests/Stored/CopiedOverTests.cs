namespace RandSketch.Tests;

/// <summary>Another file is copied over one that is open. The reader goes on with what it had.</summary>
public sealed class CopiedOverTests : IDisposable
{
    // Rows that take under a megabyte would be copied out of the file when it is opened.
    private static readonly DenseMatrix<float> Rows = Make.Noise<float>(6000, 128);
    private static readonly DenseMatrix<float> Queries = Rows.Slice(5980, 20);

    private readonly TempFolder _folder = new();

    public enum History
    {
        Opened,
        OpenedWhileAWriterHadIt,
        AddedTo,
        WrittenAnew,
    }

    private string Target => _folder["file"];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(History.Opened, 100)]
    [InlineData(History.Opened, 7000)]
    [InlineData(History.OpenedWhileAWriterHadIt, 100)]
    [InlineData(History.AddedTo, 100)]
    [InlineData(History.WrittenAnew, 100)]
    public async Task An_index_that_is_being_searched_keeps_its_rows(History history, int otherRows)
    {
        NeighborIndex.BuildFile(Target, Rows).Dispose();
        NeighborIndex.BuildFile(_folder["other"], Make.Noise<float>(otherRows, 128, seed: 2)).Dispose();
        using var index = Open(history);

        await WhileCopiedOver(() =>
        {
            var found = index.Search(Queries, k: 1, recall: 1);
            Assert.All(Enumerable.Range(0, 20), i => Assert.Equal(new Neighbor(5980 + i, 0), found.Neighbors(i)[0]));
        });
        if (!OperatingSystem.IsWindows())
        {
            Assert.Throws<SaveConflictException>(() => index.Save(Target));
        }
    }

    [Theory]
    [InlineData(100)]
    [InlineData(7000)]
    public async Task A_copy_during_saves_never_shows_through(int otherRows)
    {
        NeighborIndex.BuildFile(_folder["other"], Make.Noise<float>(otherRows, 128, seed: 2)).Dispose();
        for (int trial = 0; trial < 6; trial++)
        {
            NeighborIndex.BuildFile(Target, Rows).Dispose();
            using var index = NeighborIndex.Open<float>(Target);
            using var done = new CancellationTokenSource();
            Task UntilItFails(Action step) =>
                Task.Factory.StartNew(
                    () =>
                    {
                        try
                        {
                            do
                            {
                                step();
                            } while (!done.IsCancellationRequested);
                        }
                        catch (IOException)
                        {
                            // An error is allowed. Wrong rows, or the end of the process, are not.
                        }
                    },
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                );
            void Search() =>
                Assert.Equal(new Neighbor(5980, 0), index.Search(Queries, k: 1, recall: 1).Neighbors(0)[0]);

            var searching = UntilItFails(Search);
            var saving = UntilItFails(() =>
            {
                index.Append(Make.Noise<float>(1, 128, seed: 3));
                index.Save(Target);
            });
            await Task.Delay(20 + (7 * trial));
            await UntilItFails(() =>
            {
                done.Cancel();
                if (!OperatingSystem.IsWindows())
                {
                    Processes.Run("cp", [_folder["other"], Target]);
                }
            });
            await Task.WhenAll(searching, saving);
            await UntilItFails(Search);
        }
    }

    [Fact]
    public async Task Codes_keep_their_rows_and_ids()
    {
        CodeFile.Write(Target, Rows, new() { Bits = 8 }, Enumerable.Range(0, Rows.Rows).Select(row => $"r{row}"));
        CodeFile.Write(_folder["other"], Make.Noise<float>(100, 128, seed: 2), new() { Bits = 1 });
        using var codes = CodeFile.Open(Target);

        await WhileCopiedOver(() => Assert.Equal("r5999", codes.Search(Queries, k: 1).Ids(19)[0]));
    }

    private NeighborIndex<float> Open(History history)
    {
        using var writer =
            history == History.OpenedWhileAWriterHadIt
                ? File.Open(Target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
                : null;
        var index = NeighborIndex.Open<float>(Target);
        if (history is History.AddedTo or History.WrittenAnew)
        {
            index.Append(Make.Noise<float>(history == History.AddedTo ? 2 : 2000, 128, seed: 3));
            index.Save(Target);
        }

        return index;
    }

    private async Task WhileCopiedOver(Action check)
    {
        var copying = Task.Run(() =>
        {
            if (OperatingSystem.IsWindows())
            {
                Assert.ThrowsAny<IOException>(() => File.Copy(_folder["other"], Target, overwrite: true));
                return;
            }

            Assert.Equal(0, Processes.Run("cp", [_folder["other"], Target]).Status);
            Assert.Equal(File.ReadAllBytes(_folder["other"]), File.ReadAllBytes(Target));
        });
        do
        {
            check();
        } while (!copying.IsCompleted);

        await copying;
        check();
    }
}

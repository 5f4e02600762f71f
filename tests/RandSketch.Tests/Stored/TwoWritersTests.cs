namespace RandSketch.Tests;

public sealed class TwoWritersTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public TwoWritersTests() => NeighborIndex.BuildFile(Target, Make.Noise<float>(500, 8), Named(500)).Dispose();

    private string Target => _folder["index"];

    public void Dispose() => _folder.Dispose();

    // Two rows are added to the file's end, and 300 make it be written anew.
    [Theory]
    [InlineData(2, 2)]
    [InlineData(2, 300)]
    [InlineData(300, 2)]
    [InlineData(300, 300)]
    public void The_second_of_two_saves_is_refused_and_changes_nothing(int firstRows, int secondRows)
    {
        using var second = NeighborIndex.Open<float>(Target);
        using (var first = NeighborIndex.Open<float>(Target))
        {
            first.Append(Make.Noise<float>(firstRows, 8, 2));
            first.Save(Target);
        }

        second.Append(Make.Noise<float>(secondRows, 8, 3));
        second.Save(_folder["elsewhere"]);
        Assert.Contains(Target, Assert.Throws<SaveConflictException>(() => second.Save(Target)).Message);
        Assert.Equal((500 + firstRows, 500 + secondRows), (CountIn(Target), CountIn(_folder["elsewhere"])));
        Assert.Equal(500 + secondRows, second.Search(new float[8], k: 1000).K);
    }

    [Fact]
    public void A_file_that_was_built_again_is_not_saved_over_and_one_that_has_gone_is_written()
    {
        using var index = NeighborIndex.Build(Make.Noise<float>(100, 8));
        index.Save(Target);
        NeighborIndex.BuildFile(Target, Make.Noise<float>(70, 8, 2)).Dispose();
        Assert.Throws<SaveConflictException>(() => index.Save(Target));
        Assert.Equal(70, CountIn(Target));

        File.Delete(Target);
        index.Save(Target);
        Assert.Equal(100, CountIn(Target));
    }

    [Fact]
    public void The_second_of_two_that_began_empty_is_refused()
    {
        using var second = NeighborIndex.Create<float>(8);
        second.Append(Make.Noise<float>(5, 8));

        // The clock of file times moves in steps.
        Thread.Sleep(50);
        NeighborIndex.BuildFile(_folder["new"], Make.Noise<float>(70, 8, 2)).Dispose();
        Assert.Throws<SaveConflictException>(() => second.Save(_folder["new"]));
        second.Save(Target);
        Assert.Equal((70, 5), (CountIn(_folder["new"]), CountIn(Target)));
    }

    [Fact]
    public void An_id_that_could_not_be_stored_is_refused()
    {
        using var index = NeighborIndex.Open<float>(Target);
        var rows = Make.Noise<float>(2, 8);
        string[] ids = ["\ud83d\ude00", "a\ud83d"];
        Action[] ways =
        [
            () => index.Append(rows, ids),
            () => NeighborIndex.BuildFile(Target, rows, new() { Ids = ids }),
            () => CodeFile.Write(Target, rows, new() { Bits = 8 }, ids),
        ];
        Assert.All(ways, way => Assert.StartsWith("Row 2:", Assert.Throws<InvalidInputException>(way).Message));
        Assert.Equal((500, 500), (index.Count, CountIn(Target)));
    }

    [Fact]
    public async Task Writers_that_try_again_lose_no_row()
    {
        const int Writers = 3;
        const int Saves = 12;
        void Write(int writer)
        {
            for (int save = 0; save < Saves; )
            {
                using var index = NeighborIndex.Open<float>(Target);
                int rows = save % 4 == 0 ? 100 : 2;
                index.Append(Make.Noise<float>(rows, 8, save), [.. Enumerable.Repeat($"{writer}-{save}", rows)]);
                try
                {
                    index.Save(Target);
                    save++;
                }
                catch (SaveConflictException)
                {
                    // The next round starts from what the other writer saved.
                }
            }
        }

        await Task.WhenAll(
            Enumerable
                .Range(0, Writers)
                .Select(writer => Task.Factory.StartNew(() => Write(writer), TaskCreationOptions.LongRunning))
        );
        using var saved = NeighborIndex.Open<float>(Target);
        Assert.Equal(500 + (Writers * ((3 * 100) + (9 * 2))), saved.Count);
        Assert.Equal(500 + (Writers * Saves), saved.Ids.Distinct().Count());
    }

    [Fact]
    public void A_hard_link_keeps_what_it_had()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs ln.");
        Assert.Equal(0, Processes.Run("ln", [Target, _folder["backup"]]).Status);
        using var index = NeighborIndex.Open<float>(Target);
        index.Remove("r7");
        index.Save(Target);
        Assert.Equal((499, 500), (CountIn(Target), CountIn(_folder["backup"])));
    }

    private static IndexOptions Named(int rows) => new() { Ids = [.. Enumerable.Range(0, rows).Select(i => $"r{i}")] };

    private static int CountIn(string path)
    {
        using var index = NeighborIndex.Open<float>(path);
        return index.Count;
    }
}

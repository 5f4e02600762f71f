using System.Diagnostics;

namespace RandSketch.VectorData.Tests;

public class KillTests
{
    [Fact]
    public async Task A_kill_at_any_moment_keeps_every_write_that_returned_and_no_part_of_another()
    {
        using var folder = new TempFolder();
        var random = new Random(1);
        SortedDictionary<int, int> versions = [];
        int next = 0;
        for (int kill = 0; kill < 15; kill++)
        {
            int returned = await RunAndKill(folder.Root, next, writes: random.Next(1, 12), spins: random.Next(400_000));
            for (; next < returned; next++)
            {
                Apply(next, versions);
            }

            using var store = new RandSketchVectorStore(folder.Root);
            var items = await store.Open();
            var all = await items.All();
            var found = all.Select(item => KeyValuePair.Create(item.Id, item.Version)).ToArray();
            if (!found.SequenceEqual(versions))
            {
                Apply(next++, versions);
            }

            Assert.Equal(versions, found);
            Assert.All(all, Items.AssertWhole);
            Assert.Equal(versions.Keys, (await items.Nearest(Items.VectorOf(-1), int.MaxValue)).Order());
            var newest = all.MaxBy(item => item.Version);
            Assert.Equal([newest.Id], await items.Nearest(newest.Vector, 1));
            Assert.Empty(Directory.GetFiles(folder.Root, "*.tmp"));
        }
    }

    internal static async Task WriteUntilKilled(string folder, int first)
    {
        using var store = new RandSketchVectorStore(folder);
        var items = await store.Open();

        // The limit only ends a process whose parent has died.
        for (int write = first; write < first + 10_000; write++)
        {
            var (deletes, ids) = PlanOf(write);
            await (deletes ? items.DeleteAsync(ids) : items.UpsertAsync(ids.Select(id => Items.Make(id, write))));
            Console.WriteLine(write);
        }
    }

    /// <summary>
    /// The writes are large enough that kills also fall in rewrites of the file and saves of the index.
    /// </summary>
    private static (bool Deletes, int[] Ids) PlanOf(int write)
    {
        var random = new Random(write);
        int count = write == 0 ? 7000 : random.GetItems([1, 50, 2000], 1)[0];
        return (write % 4 == 3, [.. Enumerable.Range(random.Next(8000 - count), count)]);
    }

    private static void Apply(int write, SortedDictionary<int, int> versions)
    {
        var (deletes, ids) = PlanOf(write);
        foreach (int id in ids)
        {
            versions.Remove(id);
            if (!deletes)
            {
                versions[id] = write;
            }
        }
    }

    /// <summary>Returns the number of the first write that was not seen to return.</summary>
    private static async Task<int> RunAndKill(string folder, int first, int writes, int spins)
    {
        var start = Processes.Redirected("dotnet", Program.Command("write-until-killed", folder, $"{first}"));
        using var writer = Process.Start(start);
        for (int i = 0; i < writes; i++)
        {
            Assert.Equal($"{first + i}", await writer.StandardOutput.ReadLineAsync());
        }

        Thread.SpinWait(spins);
        writer.Kill();
        await writer.WaitForExitAsync();
        return first + writes + (await writer.StandardOutput.ReadToEndAsync()).Count('\n');
    }
}

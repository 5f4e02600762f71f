namespace RandSketch.Formats.Tests;

/// <summary>Tables of so many columns that work or open files for each pair of them would be felt.</summary>
public sealed class WideTableTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Choosing_columns_by_name_takes_work_in_proportion_to_them() =>
        AssertLinear(columns =>
        {
            string[] names = [.. Enumerable.Range(0, columns).Select(column => $"Gene {column}x")];
            _folder.Write(
                "in.csv",
                $"{string.Join(',', names)}\n{string.Join(',', names.Select((_, i) => $"{i}.5"))}\n"
            );
            var options = new ReadOptions { Columns = [.. names.Reverse().Select(name => name.ToUpperInvariant())] };
            Assert.Equal(columns - 0.5, Loaded.From(_folder["in.csv"], options).Rows[0][0]);
        });

    [Theory]
    [InlineData("out.csv")]
    [InlineData("out.jsonl")]
    [InlineData("out.parquet")]
    [InlineData("out.npz")]
    public void Twenty_thousand_columns_of_text_pass_through(string output)
    {
        var columns = Enumerable.Range(0, 20_000);
        _folder.Write(
            "in.csv",
            $"{string.Join(',', columns.Select(i => $"t{i}x"))},x,y\n{string.Join(',', columns.Select(i => $"a{i}"))},0.5,2\n"
        );
        Loaded.Convert(_folder["in.csv"], _folder[output]);
        var table = Loaded.From(_folder[output]);
        Assert.Equal(("0.5 2", "a19999"), (table.Numbers, table.Identity[0][^1]));
    }

    /// <summary>What a thread allocates measures its work without a clock.</summary>
    private static void AssertLinear(Action<int> work)
    {
        long Allocated(int columns)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            work(columns);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.InRange(Allocated(8000), 0, 6 * Allocated(2000));
    }
}

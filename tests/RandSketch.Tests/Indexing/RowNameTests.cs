namespace RandSketch.Tests;

public sealed class RowNameTests : IDisposable
{
    private static readonly string[] OneToFifty = [.. Enumerable.Range(1, 50).Select(id => $"{id}")];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void An_id_never_stands_for_a_row_that_has_none(bool namedFirst)
    {
        using var built = NeighborIndex.Build(Make.Noise<float>(50, 4), new() { Ids = namedFirst ? OneToFifty : null });
        built.Append(Make.Noise<float>(50, 4, seed: 2), namedFirst ? null : OneToFifty);
        built.Save(_folder["index"]);
        using var reopened = NeighborIndex.Open<float>(_folder["index"]);
        (string id, int unnamed) = namedFirst ? ("50", 50) : ("7", 7);
        Assert.All([built, reopened], index =>
        {
            Assert.Equal($"(row {unnamed})", index.Ids[unnamed]);
            Assert.Equal([1, 0, 1], new[] { id, id, $"(row {unnamed})" }.Select(name => index.Remove(name)));
            Assert.Equal(0, index.Replace(new float[4], namedFirst ? "51" : "0"));
        });
    }

    [Fact]
    public void Replacing_refuses_an_empty_id_and_a_number_that_may_mean_a_row()
    {
        using var index = NeighborIndex.Build(Make.Noise<float>(50, 4));
        Assert.Contains(
            "have no ids",
            Assert.Throws<InvalidInputException>(() => index.Replace(new float[4], "7")).Message
        );
        index.Append(Make.Noise<float>(2, 4), ["", ""]);
        Assert.Contains(
            "is empty",
            Assert.Throws<InvalidInputException>(() => index.Replace(new float[4], "")).Message
        );
        Assert.Equal(52, index.Count);
    }
}

namespace RandSketch.Adapters.Tests;

public sealed class Review
{
    public string Text { get; set; }

    public bool Label { get; set; }
}

public sealed class Scored
{
    public float Score { get; set; }
}

/// <summary>Generated texts: random made-up words, among which a few tell the label.</summary>
internal static class Reviews
{
    private static readonly string[] Praise = ["excellent", "wonderful", "superb", "delightful"],
        Blame = ["dreadful", "awful", "tedious", "miserable"];

    public static Review[] Generate(int count, int seed)
    {
        var random = new Random(seed);
        string Filler() => new(random.GetItems<char>("abcdefghijklmnopqrstuvwxyz", 5));
        Review Next(bool label) =>
            new()
            {
                Label = label,
                Text = string.Join(
                    ' ',
                    Enumerable
                        .Range(0, 9)
                        .Select(word => word % 3 == 0 ? (label ? Praise : Blame)[random.Next(Praise.Length)] : Filler())
                ),
            };
        return [.. Enumerable.Range(0, count).Select(row => Next(row % 2 == 0))];
    }
}

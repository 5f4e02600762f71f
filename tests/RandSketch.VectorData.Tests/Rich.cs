using Microsoft.Extensions.AI;

namespace RandSketch.VectorData.Tests;

public enum Color
{
    Red,
    Green,
}

/// <summary>A record with every kind of property. The pinned folder holds <see cref="Samples"/>.</summary>
public sealed class Rich
{
    [VectorStoreKey]
    public string Key { get; set; }

    [VectorStoreData(StorageName = "n")]
    public int Number { get; set; }

    [VectorStoreData]
    public long? Large { get; set; }

    [VectorStoreData]
    public double Real { get; set; }

    [VectorStoreData]
    public decimal Price { get; set; }

    [VectorStoreData]
    public bool Flag { get; set; }

    [VectorStoreData]
    public string Text { get; set; } = "unset";

    [VectorStoreData]
    public Color Color { get; set; }

    [VectorStoreData]
    public Guid Owner { get; set; }

    [VectorStoreData]
    public DateTime Created { get; set; }

    [VectorStoreData]
    public DateTimeOffset? Changed { get; set; }

    [VectorStoreData]
    public DateOnly Day { get; set; }

    [VectorStoreData]
    public string[] Tags { get; set; }

    [VectorStoreData]
    public List<int> Pages { get; set; }

    [VectorStoreData]
    public byte[] Blob { get; set; }

    [VectorStoreData]
    public Dictionary<string, string> Extra { get; set; }

    [VectorStoreVector(2)]
    public ReadOnlyMemory<float>? Title { get; set; }

    [VectorStoreVector(3, DistanceFunction = DistanceFunction.EuclideanDistance)]
    public Embedding<float> Body { get; set; }

    public int Unstored { get; set; }

    internal static Rich[] Samples =>
        [
            new()
            {
                Key = "a",
                Number = -1,
                Large = long.MaxValue,
                Real = double.NaN,
                Price = 1.10m,
                Flag = true,
                Text = "naïve \"文\" \0 😀",
                Color = Color.Green,
                Owner = new("603840bf-cf91-4521-8b8e-8b6a2e75910a"),
                Created = new(637_000_000_000_000_001, DateTimeKind.Utc),
                Changed = new(2024, 2, 29, 1, 2, 3, TimeSpan.FromHours(-5)),
                Day = new(2024, 2, 29),
                Tags = ["x", null, "y"],
                Pages = [1, 2],
                Blob = [0, 255],
                Extra = new() { ["k"] = "v" },
                Title = (float[])[1, 0],
                Body = new((float[])[0, 0, 1]),
            },
            new()
            {
                Key = "A",
                Number = 5,
                Large = 3,
                Real = 0.1,
                Text = "plain",
                Tags = ["y"],
                Pages = [],
                Title = (float[])[0, 1],
                Body = new((float[])[1, 0, 0]),
            },
            new()
            {
                Key = "",
                Number = 5,
                Text = null,
                Title = (float[])[-1, 0],
            },
        ];

    /// <summary>Every stored value, written out without the store's help.</summary>
    internal string Describe() =>
        FormattableString.Invariant(
            $"{Key}|{Number}|{Large}|{Real:R}|{Price}|{Flag}|{Text ?? "null"}|{Color}|{Owner}|{Created:O}|{Changed:O}|{Day:O}|"
        )
        + string.Join(
            '|',
            List(Tags),
            List(Pages),
            List(Blob),
            List(Extra),
            List(Title?.ToArray()),
            List(Body?.Vector.ToArray())
        );

    private static string List<T>(IEnumerable<T> items) => items is null ? "null" : string.Join(',', items);
}

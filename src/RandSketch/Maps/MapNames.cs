namespace RandSketch;

/// <summary>The names that kinds have on the command line and in saved maps.</summary>
internal static class MapNames
{
    // These are in the order of MapKind's values.
    private static readonly string[] Names =
    [
        "auto",
        "fast",
        "sparse",
        "gaussian",
        "orthonormal",
        "sign",
        "achlioptas",
        "bernoulli",
        "fjlt",
        "srht",
        "countsketch",
    ];

    public static string Of(MapKind kind)
    {
        if ((uint)kind >= Names.Length)
        {
            throw new ArgumentOutOfRangeException(nameof(kind), $"{(int)kind} is not a kind of map.");
        }

        return Names[(int)kind];
    }

    public static MapKind Parse(string name)
    {
        int index = Array.IndexOf(Names, name.Trim().ToLowerInvariant());
        if (index < 0)
        {
            throw new ArgumentException(
                $"There is no map called '{name}'. The maps are {string.Join(", ", Names)}, and any two joined by +.",
                nameof(name)
            );
        }

        return (MapKind)index;
    }
}

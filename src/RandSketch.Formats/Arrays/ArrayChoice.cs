namespace RandSketch.Formats;

/// <summary>Picks the matrix among the named arrays of a file.</summary>
internal static class ArrayChoice
{
    /// <summary>
    /// Takes the array that the options name, or else the only one with two or more axes, or else the only one.
    /// <paramref name="kind"/> is the format's word, such as "tensor".
    /// </summary>
    public static T Choose<T>(ReadContext context, List<T> arrays, string kind)
        where T : class, INamedArray
    {
        if (arrays is [])
        {
            throw context.Error($"it holds no {kind} of plain numbers.");
        }

        var candidates = arrays.FindAll(array => array.Shape.Length >= 2) is [_, ..] matrices ? matrices : arrays;
        if (context.Options.Column is { } name)
        {
            int position = ColumnNaming.IndexOf(arrays.ConvertAll(array => array.Name), name)
                ?? throw context.Error(
                    $"there is no {kind} {Wording.Quote(name)}. It holds {Wording.List(arrays.Select(Describe))}."
                );
            candidates = [arrays[position]];
        }

        var chosen = context.Settle(candidates, $"{candidates.Count} {kind}s could be the vectors", array =>
            new(Describe(array), FileOption.Column.Set(array.Name))
        );
        context.NoteOnce($"the vectors are {kind} {Describe(chosen)}.");
        return chosen;
    }

    public static void NoteUnread(ReadContext context, IEnumerable<string> names)
    {
        if (names.Any())
        {
            context.NoteOnce($"not read: {Wording.Names(names)}.");
        }
    }

    public static void NoteIds(ReadContext context, List<IdentityColumn> ids)
    {
        if (ids.Count > 0)
        {
            context.NoteOnce(
                $"not part of the vector, as ids, labels or text: {Wording.Names(ids.Select(id => id.Name))}."
            );
        }
    }

    private static string Describe(INamedArray array) =>
        $"{Wording.Quote(array.Name)} ({ArrayLayout.Describe(array.Shape)})";
}

internal interface INamedArray
{
    string Name { get; }

    long[] Shape { get; }
}

namespace RandSketch.Formats;

/// <summary>Picks the matrix among the named arrays of a file.</summary>
internal static class ArrayChoice
{
    public static int Choose(ReadContext context, IReadOnlyList<(string Name, long[] Shape)> arrays, string kind)
    {
        int[] all = [.. Enumerable.Range(0, arrays.Count)],
            matrices = Array.FindAll(all, array => arrays[array].Shape.Length >= 2);
        int chosen = context.Options.Column is { } name
            ? ColumnNaming.IndexOf([.. arrays.Select(array => array.Name)], name)
                ?? throw context.Error($"there is no {kind} {Wording.Quote(name)}. It holds {Describe(all)}.")
            : (matrices.Length > 0 ? matrices : all) switch
            {
                [] => throw context.Error($"it holds no {kind}."),
                [int only] => only,
                var several => throw context.Error(
                    $"{Describe(several)} could each be the vectors. Choose one with --column."
                ),
            };
        context.NoteOnce($"the vectors are {kind} {Describe([chosen])}.");
        return chosen;

        string Describe(int[] some) =>
            Wording.List(
                some.Select(array =>
                    $"{Wording.Quote(arrays[array].Name)} ({ArrayLayout.Describe(arrays[array].Shape)})"
                )
            );
    }

    public static void NoteUnread(ReadContext context, IEnumerable<string> names)
    {
        if (names.Select(name => Wording.Quote(name)).ToArray() is { Length: > 0 } unread)
        {
            context.NoteOnce($"not read: {Wording.List(unread)}.");
        }
    }
}

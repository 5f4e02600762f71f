namespace RandSketch.Formats;

/// <summary>Picks the matrix among the named arrays of a file.</summary>
internal static class ArrayChoice
{
    /// <summary>Returns the array's index. <paramref name="kind"/> is the format's word, such as "tensor".</summary>
    public static int Choose(ReadContext context, IReadOnlyList<(string Name, long[] Shape)> arrays, string kind)
    {
        int chosen = context.Options.Column is { } name
            ? ChooseByName(context, arrays, kind, name)
            : ChooseByShape(context, arrays, kind);
        context.NoteOnce($"the vectors are {kind} {Describe([arrays[chosen]])}.");
        return chosen;
    }

    public static void NoteUnread(ReadContext context, IEnumerable<string> names)
    {
        string[] unread = [.. names.Select(name => Wording.Quote(name))];
        if (unread.Length > 0)
        {
            context.NoteOnce($"not read: {Wording.List(unread)}.");
        }
    }

    private static int ChooseByName(
        ReadContext context,
        IReadOnlyList<(string Name, long[] Shape)> arrays,
        string kind,
        string name
    ) =>
        ColumnNaming.IndexOf([.. arrays.Select(array => array.Name)], name)
        ?? throw context.Error($"there is no {kind} {Wording.Quote(name)}. It holds {Describe(arrays)}.");

    /// <summary>Takes the only array with two or more axes. If there is none, it takes the only array.</summary>
    private static int ChooseByShape(
        ReadContext context,
        IReadOnlyList<(string Name, long[] Shape)> arrays,
        string kind
    )
    {
        if (arrays.Count == 0)
        {
            throw context.Error($"it holds no {kind}.");
        }

        int[] all = [.. Enumerable.Range(0, arrays.Count)];
        int[] matrices = Array.FindAll(all, index => arrays[index].Shape.Length >= 2);
        int[] candidates = matrices.Length > 0 ? matrices : all;
        if (candidates.Length > 1)
        {
            string names = Describe(candidates.Select(index => arrays[index]));
            throw context.Error(
                $"{names} could each be the vectors. Choose one with " + FileOption.Column.Named() + "."
            );
        }

        return candidates[0];
    }

    private static string Describe(IEnumerable<(string Name, long[] Shape)> arrays) =>
        Wording.List(arrays.Select(array => $"{Wording.Quote(array.Name)} ({ArrayLayout.Describe(array.Shape)})"));
}

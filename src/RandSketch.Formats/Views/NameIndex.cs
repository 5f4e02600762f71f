namespace RandSketch.Formats;

/// <summary>Finds many names as <see cref="ColumnNaming.IndexOf"/> finds one, each in constant time.</summary>
internal sealed class NameIndex(IReadOnlyList<string> names)
{
    private readonly ILookup<string, int> _alike = names
        .Index()
        .ToLookup(each => ColumnNaming.Fold(each.Item), each => each.Index);

    public int? Find(string name)
    {
        int[] alike = [.. _alike[ColumnNaming.Fold(name)]];
        int exact = Array.FindIndex(alike, position => names[position] == name);
        return alike.Length == 1 || exact >= 0 ? alike[Math.Max(exact, 0)] : null;
    }

    /// <summary>The positions of the names that these lists have, in their order.</summary>
    public IEnumerable<int> FindAll(IEnumerable<string> lists) =>
        lists.SelectMany(list => list.Split(',')).Select(Find).OfType<int>();
}

namespace RandSketch.Formats;

/// <summary>Finds columns by name, each in constant time.</summary>
internal sealed class NameIndex
{
    private const int Several = -1;

    private readonly Dictionary<string, int> _exact = [];
    private readonly Dictionary<string, int> _folded = [];

    public NameIndex(IReadOnlyList<string?> names)
    {
        foreach (var (position, name) in names.Index())
        {
            if (name is not null)
            {
                string folded = ColumnNaming.Fold(name);
                _exact.TryAdd(name, position);
                _folded[folded] = _folded.ContainsKey(folded) ? Several : position;
            }
        }
    }

    /// <summary>Finds a name exactly or, failing that, the only one that is the same once folded.</summary>
    public int? Find(string wanted) =>
        _exact.TryGetValue(wanted, out int position)
        || (_folded.TryGetValue(ColumnNaming.Fold(wanted), out position) && position != Several)
            ? position
            : null;

    /// <summary>The positions of the names that these lists have, in their order.</summary>
    public IEnumerable<int> FindAll(IEnumerable<string> lists) =>
        lists.SelectMany(list => list.Split(',')).Select(Find).OfType<int>();
}

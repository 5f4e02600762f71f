namespace RandSketch.VectorData;

/// <summary>
/// One search through an index. The index names candidates, and their own vectors give the distances.
/// </summary>
internal sealed class IndexedSearch(VectorIndex index, RecordTable table, VectorQuery query, Geometry geometry)
{
    // More candidates make the index scan more cells, so the first round has few beyond those that show the codes'
    // error.
    private const int CandidatesPerHit = 2;
    private const int SpareCandidates = 15;

    // Each round searches the codes again, but reads only the candidates that are new.
    private const int Growth = 4;

    private readonly VectorColumn _vectors = new(query.Field);
    private readonly Dictionary<int, double> _distances = [];

    /// <summary>Null if the index refuses the query.</summary>
    public Hit[]? TryRun(Selection selection)
    {
        try
        {
            return Run(selection);
        }
        catch (UnindexableException)
        {
            return null;
        }
    }

    private Hit[] Run(Selection selection)
    {
        var passes = selection.Filter?.Invoke(table);
        int depth = selection.DepthIn(table);
        if (depth == 0)
        {
            return [];
        }

        var slots = index.KeepsOnlyCodes
            ? Rerank(depth, passes)
            : index.Search(query, depth, passes).Select(found => found.Row);
        return [.. slots.Order().Select(Measure).OrderBy(hit => hit.Distance).Skip(selection.Skip)];
    }

    /// <summary>Takes more candidates until the next one looks too far to be among the nearest.</summary>
    private IEnumerable<int> Rerank(int depth, Func<int, bool>? passes)
    {
        for (long wanted = ((long)CandidatesPerHit * depth) + SpareCandidates; ; wanted *= Growth)
        {
            var candidates = index.Search(query, (int)Math.Min(wanted, table.Count), passes);
            double[] estimates = Array.ConvertAll(candidates, candidate => candidate.Distance);
            double[] distances = Array.ConvertAll(candidates, candidate => DistanceOf(candidate.Row));
            var nearest = _distances.OrderBy(pair => pair.Value).Take(depth).ToArray();
            bool areAll = candidates.Length < wanted;
            if (areAll || RerankRule.IsSettled(estimates, distances, nearest[^1].Value, query.Recall))
            {
                return nearest.Select(pair => pair.Key);
            }
        }
    }

    private double DistanceOf(int slot)
    {
        if (!_distances.TryGetValue(slot, out double distance))
        {
            distance = Measure(slot).Distance;
            _distances[slot] = distance;
        }

        return distance;
    }

    private Hit Measure(int slot)
    {
        var entry = table.Read(slot);
        return new(entry, _vectors.Read(entry)!.DistanceTo(query.Vector, geometry));
    }
}

using System.Globalization;
using System.Numerics.Tensors;

namespace RandSketch.Bench;

/// <summary>
/// Scores every record that passes, at its quickest: the rows lie together and have length 1, so a dot product is the
/// cosine. A setting is the number of queries and the filter's limit.
/// </summary>
internal static class ScoringPeer
{
    public static Case Search()
    {
        var rows = Files.Load<float>("rows.npy").ToDense();
        var queries = Files.Load<float>("queries.npy").ToDense();
        int[] groups = [.. Enumerable.Range(0, rows.Rows).Select(id => id % Passage.Groups)];
        int[] setting = [];
        int[][] found = [];

        int[] Nearest(int query)
        {
            var best = new PriorityQueue<int, float>(Enumerable.Repeat((-1, float.MinValue), SearchCases.K));
            var vector = queries.Row(query);
            for (int id = 0; id < groups.Length; id++)
            {
                if (groups[id] < setting[1])
                {
                    best.EnqueueDequeue(id, TensorPrimitives.Dot(rows.Row(id), vector));
                }
            }

            return [.. best.UnorderedItems.Select(item => item.Element)];
        }

        return new(() => found = [.. Enumerable.Range(0, setting[0]).Select(Nearest)], () => new { found })
        {
            Set = words => setting = [.. words.Select(word => int.Parse(word, CultureInfo.InvariantCulture))],
        };
    }
}

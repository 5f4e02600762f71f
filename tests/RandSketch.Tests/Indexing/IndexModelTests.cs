namespace RandSketch.Tests;

/// <summary>Random changes, filters, saves and reopenings, against a plain list of the rows.</summary>
public sealed class IndexModelTests : IDisposable
{
    private const int Columns = 24;
    private const int K = 5;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1, Metric.L2, false, 40)]
    [InlineData(2, Metric.Cosine, false, 9000)]
    [InlineData(3, Metric.Dot, false, 6000)]
    [InlineData(4, Metric.L2, false, 9000)]
    [InlineData(5, Metric.Cosine, true, 900)]
    public void Every_state_agrees_with_brute_force(int seed, Metric metric, bool sparse, int largestBatch)
    {
        var random = new Random(seed);
        var index = NeighborIndex.Create<float>(Columns, new() { Metric = metric });
        List<Row> rows = [];
        List<double> recalls = [];
        int next = 0;
        bool hasIds = false;
        for (int step = 0; step < 60; step++)
        {
            // Most batches are small, and a few replace most of the index. The rows drift as the steps go by.
            int size = step % 15 == 1 ? largestBatch : random.Next(1, 30);
            var batch = Draw(size, random, shift: step / 20);
            string[] ids =
                random.Next(4) == 0
                    ? null
                    : [.. Enumerable.Range(0, size).Select(_ => $"é{random.Next(largestBatch)}")];
            RowMatrix<float> input = sparse ? Make.Sparse(batch) : batch;
            string[] chosen =
            [
                .. rows.Where(_ => random.Next(step % 25 == 24 ? 2 : 300) == 0).Select(row => row.Id),
                "absent",
            ];
            switch (step % 15 == 1 ? 0 : random.Next(6))
            {
                case 0 or 1:
                    Assert.Equal(next, index.Append(input, ids));
                    AddToModel();
                    break;
                case 2 when ids is not null:
                    Assert.Equal(rows.RemoveAll(row => ids.Contains(row.Id)), index.Replace(input, ids));
                    AddToModel();
                    break;
                case 3:
                    int kept = random.Next(step % 4 == 0 ? 5 : 200);
                    bool Goes(int number) => step % 4 == 0 ? number % 5 != kept : number % 200 == kept;
                    Assert.Equal(rows.RemoveAll(row => Goes(row.Number)), index.Remove(RowFilter.WhereRow(Goes)));
                    break;
                default:
                    var gone = chosen.ToHashSet();
                    Assert.Equal(rows.RemoveAll(row => gone.Contains(row.Id)), index.Remove(chosen));
                    break;
            }

            if (random.Next(2) == 0)
            {
                string path = _folder[random.Next(5) == 0 ? "other" : "index"];
                index.Save(path);
                if (random.Next(2) == 0)
                {
                    index.Dispose();
                    index = NeighborIndex.Open<float>(path);
                }
            }

            Assert.Equal(rows.Count, index.Count);
            Assert.Equal(rows.Select(row => row.Number).ToArray(), index.FindRows());
            CheckReading(index, rows, random);
            recalls.AddRange(CheckSearch(index, rows, Draw(10, random, shift: random.Next(3)), random));

            void AddToModel()
            {
                // Once any row has an id, the names of the others are spelt out.
                if (ids is not null && !hasIds)
                {
                    rows = [.. rows.Select(row => row with { Id = $"(row {row.Number})" })];
                    hasIds = true;
                }

                rows.AddRange(
                    Enumerable
                        .Range(0, size)
                        .Select(i => new Row(
                            next + i,
                            ids?[i] ?? (hasIds ? $"(row {next + i})" : $"{next + i}"),
                            batch.Slice(i, 1).Wide().ToArray()
                        ))
                );
                next += size;
            }
        }

        index.Dispose();
        Assert.InRange(recalls.Average(), 0.95, 1);
        Assert.DoesNotContain(_folder.Names, name => name.EndsWith(".tmp", StringComparison.Ordinal));
    }

    private static DenseMatrix<float> Draw(int count, Random random, int shift)
    {
        var blobs = BruteForce.Blobs(count + 30, Columns, 30, 1, random.Next());
        return Make.Matrix<float>(count, Columns, (i, j) => blobs[i + (count % 30), j] + (j == shift ? 6 * shift : 0));
    }

    private static void CheckReading(NeighborIndex<float> index, List<Row> rows, Random random)
    {
        string id = rows is [] ? "absent" : rows[random.Next(rows.Count)].Id;
        Assert.Equal(
            rows.Where(row => row.Id == id).SelectMany(row => row.Values),
            index.Read(RowFilter.OfIds(id)).ToDense().Wide().ToArray()
        );
    }

    private static IEnumerable<double> CheckSearch(
        NeighborIndex<float> index,
        List<Row> rows,
        DenseMatrix<float> queries,
        Random random
    )
    {
        // A filter may be unrelated to where the rows lie, or may leave only those on one side.
        int rarity = random.GetItems([1, 2, 10, 500], 1)[0];
        var allowed = rows.Where(row =>
                rarity == 2 ? row.Values[0] < 0 : row.Id.Sum(letter => letter * letter) % rarity == 0
            )
            .ToList();
        var numbers = allowed.Select(row => row.Number).ToHashSet();
        var ids = allowed.Select(row => row.Id).ToHashSet();
        var filter =
            rarity == 1
                ? null
                : random.Next(2) switch
                {
                    0 => rarity == 2 ? RowFilter.OfRows(numbers) : RowFilter.OfIds(ids),
                    _ => rarity == 2 ? RowFilter.WhereRow(numbers.Contains) : RowFilter.WhereId(ids.Contains),
                };

        var byNumber = allowed.ToDictionary(row => row.Number);
        var (exact, batch, wide) = (
            index.Search(queries, K, filter, 1),
            index.Search(queries, K, filter),
            queries.Wide()
        );
        for (int query = 0; query < queries.Rows; query++)
        {
            double DistanceTo(Row row) => BruteForce.Distance(index.Metric, row.Values, wide.Row(query));
            double[] truth = [.. allowed.Select(DistanceTo).Order().Take(K)];
            Assert.Equal(truth, exact.Distances(query).ToArray(), (a, b) => Math.Abs(a - b) <= 1e-9);
            foreach (var (found, at) in new[] { (batch, query), (index.Search(queries.Row(query), K, filter), 0) })
            {
                Assert.Equal(truth.Length, found.Rows(at).ToArray().Distinct().Count());
                Assert.Equal(found.Neighbors(at).Select(neighbor => byNumber[neighbor.Row].Id), found.Ids(at));
                Assert.All(found.Neighbors(at), neighbor =>
                    Assert.Equal(DistanceTo(byNumber[neighbor.Row]), neighbor.Distance, 1e-9)
                );
                if (truth is not [])
                {
                    yield return found
                        .Neighbors(at)
                        .Average(neighbor => neighbor.Distance <= truth[^1] + 1e-9 ? 1.0 : 0);
                }
            }
        }
    }

    private sealed record Row(int Number, string Id, double[] Values);
}

using System.Linq.Expressions;
using System.Text.RegularExpressions;

namespace RandSketch.VectorData.Tests;

public sealed class FilterTests : IAsyncLifetime
{
    private readonly RandSketchVectorStore _store = new();
    private VectorStoreCollection<string, Rich> _records;

    public async ValueTask InitializeAsync()
    {
        _records = _store.GetCollection<string, Rich>("rich");
        await _records.EnsureCollectionExistsAsync();
        await _records.UpsertAsync(Rich.Samples);
    }

    public async ValueTask DisposeAsync() => _store.Dispose();

    [Fact]
    public async Task Filters_agree_with_LINQ_on_the_records_themselves()
    {
        string[] wanted = ["x", "z"];
        int? five = 5;
        Expression<Func<Rich, bool>>[] filters =
        [
            r => r.Number == five,
            r => r.Number == 5,
            r => r.Number == -1,
            r => r.Number != -1,
            r => r.Key == "a" || !(r.Large > 2),
            r => r.Large == null,
            r => r.Flag && r.Color == Color.Green,
            r => r.Real < 1,
            r => r.Price + 1 > 2m,
            r => r.Text == null,
            r => string.IsNullOrEmpty(r.Text),
            r => r.Text != null && r.Text.Length == 5,
            r => r.Created > new DateTime(2000, 1, 1),
            r => r.Day.Month == 2,
            r => r.Owner == Guid.Empty,
            r => r.Tags != null && r.Tags.Any(tag => wanted.Contains(tag)),
            r => new List<string> { "A", "" }.Contains(r.Key),
            r => new List<string> { "a" }.Contains(r.Key),
            r => (r.Changed.HasValue ? r.Number : r.Large ?? 0) == 3,
        ];
        foreach (var filter in filters)
        {
            string[] expected = [.. Rich.Samples.Where(filter.Compile()).Select(record => record.Key)];
            Assert.InRange(expected.Length, 1, 2);
            Assert.Equal(expected, await Keys(filter));
        }
    }

    [Fact]
    public async Task A_null_list_or_text_matches_nothing_and_lists_compare_by_their_items()
    {
        string[] onlyY = ["y"];
        Assert.Equal(["a"], await Keys(r => r.Pages.Contains(2)));
        Assert.Equal(["a", "A"], await Keys(r => r.Tags.Contains("y")));
        Assert.Equal(["a", "A"], await Keys(r => r.Tags.Any(tag => tag == "y")));
        Assert.Equal(["a", ""], await Keys(r => !r.Text.StartsWith("pl", StringComparison.Ordinal)));
        Assert.Equal(["A"], await Keys(r => r.Tags == onlyY));
        Assert.Equal(["A"], await Keys(r => r.Text.Trim().Contains("lai")));
        Assert.Equal(["a", ""], await Keys(r => r.Text.Length != 5));
        Assert.Equal(["a"], await Keys(r => r.Pages.Count > 0 && r.Tags.Length > 1));
        Assert.Equal(["a"], await Keys(r => r.Extra["k"] == "v"));
        Assert.Equal(["a", "A"], await Keys(r => r.Tags.Intersect(onlyY).Any()));
        Assert.Equal(["a"], await Keys(r => r.Extra == new Dictionary<string, string> { { "k", "v" } }));
        Assert.Equal(["A", ""], await Keys(r => r.Pages.IsNullOrEmpty()));
    }

    [Fact]
    public async Task A_test_that_needs_a_null_value_is_false()
    {
        string[] wanted = ["x", "z"];
        HashSet<string> set = ["x"];
        Dictionary<string, int> ranks = new() { ["plain"] = 1 };
        (string Expected, Expression<Func<Rich, bool>> Filter)[] cases =
        [
            ("a", r => r.Large.Value > 2020),
            ("A", r => (long)r.Large < 2020),
            ("A", r => 9 / r.Large.Value == 3),
            ("A", r => Math.Abs(r.Large.Value) < 4),
            ("A", r => new long[] { 0, 3 }.Contains(r.Large.Value)),
            ("a", r => r.Changed.Value.Year < 2025),
            ("a", r => r.Changed.Value.AddDays(1) > DateTimeOffset.MinValue),
            ("a", r => 1 < r.Day.AddDays(r.Changed.Value.Day).Month),
            ("a", r => r.Key + r.Changed.Value.AddDays(r.Pages[0]).Date.Day == "a1"),
            ("A", r => r.Key.Length == new[] { r.Text.Length, 1 }.Count(length => length == r.Large.Value + 2)),
            ("a-", r => r.Large.Value != 3),
            ("A-", r => !(r.Large.Value > 2020)),
            ("A-", r => r.Large.Value == 3 || r.Key == ""),
            ("A-", r => (r.Large.HasValue ? r.Large.Value : 0) < 4),
            ("-", r => r.Large.GetValueOrDefault() == 0),
            ("a", r => wanted.Intersect(r.Tags).Any()),
            ("a", r => wanted.Any(tag => r.Tags.Contains(tag))),
            ("A", r => wanted.Except(r.Tags).Count() == 2),
            ("a", r => set.Overlaps(r.Tags)),
            ("A", r => new HashSet<string>(r.Tags).Count == 1),
            ("A", r => string.Join(",", r.Tags) == "y"),
            ("A", r => r.Tags[0] == "y"),
            ("aA", r => r.Tags.Any(tag => tag.StartsWith('y'))),
            ("aA", r => r.Tags.Select(tag => tag.ToUpperInvariant()).Contains("Y")),
            ("a", r => r.Tags.FirstOrDefault(tag => tag == "x").Length == 1),
            ("A", r => "plainly".Contains(r.Text)),
            ("A", r => Regex.IsMatch(r.Text, "^p")),
            ("A", r => ranks.ContainsKey(r.Text)),
            ("A", r => r.Key.Length + r.Text.Length == 6),
            ("a", r => r.Text.Contains('p') == false),
            ("-", r => new List<string> { null }.Contains(r.Text)),
            ("-", r => new string[] { null }.Contains(r.Text)),
            ("-", r => new HashSet<string> { null }.Contains(r.Text)),
            ("-", r => string.Equals(r.Text, null, StringComparison.Ordinal)),
            ("a", r => r.Extra["absent"] == null),
            ("A-", r => r.Extra["k"] != "v"),
            ("a", r => wanted.Any(r.Tags.Contains)),
            ("A", r => wanted.Sum(word => r.Text.Length) < 11 && r.Key != "a"),
            ("-", r => !(wanted.Max(word => r.Text.Length) >= 0)),
        ];

        // A dash stands for the empty key, whose record has null in most properties.
        static string Letters(string[] keys) => string.Concat(keys.Select(key => key == "" ? "-" : key));
        await Assert.AllAsync(cases, async test =>
        {
            var found = _records.SearchAsync(
                (float[])[1, 0],
                9,
                new() { Filter = test.Filter, VectorProperty = r => r.Title }
            );
            Assert.Equal(test.Expected, Letters(await Keys(test.Filter)));
            Assert.Equal(test.Expected, Letters(await found.Select(result => result.Record.Key).ToArrayAsync()));
        });

        List<string> forgotten = null;
        await Assert.ThrowsAsync<NullReferenceException>(() => Keys(r => forgotten.Contains(r.Key)));
    }

    [Fact]
    public async Task Filters_that_invoke_other_expressions_find_the_matching_records()
    {
        static Expression<Func<Rich, bool>> Join(
            ExpressionType how,
            Expression<Func<Rich, bool>> left,
            Expression<Func<Rich, bool>> right
        ) =>
            Expression.Lambda<Func<Rich, bool>>(
                Expression.MakeBinary(how, left.Body, Expression.Invoke(right, left.Parameters)),
                left.Parameters
            );

        Expression<Func<Rich, bool>> isFive = r => r.Number == 5;
        Expression<Func<string, bool>> isShort = text => text.Length < 6;
        var either = Join(ExpressionType.OrElse, r => r.Large.Value > 9, other => other.Key == "");
        Assert.Equal(["a", ""], await Keys(either));
        Assert.Equal([""], await Keys(Join(ExpressionType.AndAlso, isFive, either)));
        Assert.Equal(["A", ""], await Keys(Join(ExpressionType.AndAlso, isFive, isFive)));
        Assert.Equal(["A"], await Keys(r => isFive.Compile()(r) && isShort.Compile()(r.Text)));
        Expression<Func<Rich, bool>>[] list = [isFive];
        Assert.Equal(["A", ""], await Keys(r => list[0].Compile()(r) && isFive.Compile().Invoke(r)));
    }

    [Fact]
    public async Task A_filter_sees_the_value_that_a_get_gives_for_a_newer_property()
    {
        var later = _store.GetCollection<string, Later>("rich");
        await later.UpsertAsync(new Later { Key = "A", Status = null });
        Assert.Equal("active", (await later.GetAsync("a")).Status);
        Assert.Equal(["a", ""], await later.GetAsync(r => r.Status == "active", 9).Select(r => r.Key).ToArrayAsync());
    }

    [Fact]
    public async Task Dynamic_filters_compare_values_and_treat_a_missing_one_as_null()
    {
        var definition = new VectorStoreCollectionDefinition
        {
            Properties =
            [
                new VectorStoreKeyProperty("Key", typeof(string)),
                new VectorStoreDataProperty("Large", typeof(long)),
                new VectorStoreDataProperty("Text", typeof(string)),
                new VectorStoreDataProperty("Color", typeof(Color)),
                new VectorStoreDataProperty("Pages", typeof(List<int>)),
                new VectorStoreDataProperty("Absent", typeof(bool)),
            ],
        };
        var records = _store.GetDynamicCollection("rich", definition);
        async Task<object[]> Found(Expression<Func<Dictionary<string, object>, bool>> filter) =>
            await records.GetAsync(filter, 9).Select(record => record["Key"]).ToArrayAsync();

        string name = "Text";
        object plain = "plain";
        long? none = null;
        Assert.Equal(["A"], await Found(r => r[name] == plain));
        Assert.Equal(["A"], await Found(r => (string)r["Text"] == "plain"));
        Assert.Equal(["A"], await Found(r => (long)r["Large"] < 4));
        Assert.Equal(["A"], await Found(r => (long)r["Large"] < 3.5));
        Assert.Equal(["a", ""], await Found(r => (long)r["Large"] != 3));
        Assert.Equal([""], await Found(r => r["Large"] == null));
        Assert.Equal(["a"], await Found(r => (Color)r["Color"] == Color.Green));
        Assert.Equal(["a"], await Found(r => ((List<int>)r["Pages"]).Contains(1)));
        Assert.Equal(["A"], await Found(r => r["Large"] == (object)3));
        Assert.Empty(await Found(r => (bool)r["Absent"]));
        Assert.Empty(await Found(r => (bool)r["Absent"] == false));
        Assert.Equal(["A"], await Found(r => (long)r["Large"] - 1 < 4));
        Assert.Equal(["A"], await Found(r => 9 / (long)r["Large"] == 3));
        Assert.Equal([""], await Found(r => (long)r["Large"] == none));
        await Assert.ThrowsAsync<InvalidOperationException>(() => Found(r => r["Unknown"] == null));
    }

    [Fact]
    public async Task A_filter_sees_later_writes()
    {
        Assert.Equal(["A", ""], await Keys(r => r.Number == 5));
        await _records.DeleteAsync("A");
        await _records.UpsertAsync(Enumerable.Range(0, 20).Select(i => new Rich { Key = $"{i}", Number = i }));
        await _records.UpsertAsync(new Rich { Key = "", Number = 6 });
        Assert.Equal(["5"], await Keys(r => r.Number == 5));
    }

    [Fact]
    public async Task Records_are_ordered_by_several_properties_before_skip_and_top()
    {
        Assert.Equal(
            ["", "A", "a"],
            await Keys(r => true, new() { OrderBy = by => by.Descending(r => r.Number).Ascending(r => r.Large) })
        );
        Assert.Equal(["A", ""], await Keys(r => true, new() { OrderBy = by => by.Descending(r => r.Key), Skip = 1 }));
        Assert.Single(await _records.GetAsync(r => true, top: 1).ToArrayAsync());
        await Assert.ThrowsAsync<NotSupportedException>(() =>
            Keys(r => true, new() { OrderBy = by => by.Ascending(r => r.Tags) })
        );
    }

    [Fact]
    public async Task A_filter_on_what_is_not_stored_is_refused()
    {
        Assert.Contains(
            "'Unstored'",
            (await Assert.ThrowsAsync<InvalidOperationException>(() => Keys(r => r.Unstored == 0))).Message
        );
        await Assert.ThrowsAsync<NotSupportedException>(() => Keys(r => r.Body == null));
        await Assert.ThrowsAsync<NotSupportedException>(() => Keys(r => r.Describe() == ""));
    }

    private async Task<string[]> Keys(
        Expression<Func<Rich, bool>> filter,
        FilteredRecordRetrievalOptions<Rich> options = null
    ) => await _records.GetAsync(filter, top: 9, options).Select(record => record.Key).ToArrayAsync();

    public sealed class Later
    {
        [VectorStoreKey]
        public string Key { get; set; }

        [VectorStoreData]
        public string Status { get; set; } = "active";
    }
}

internal static class UsersOwnExtensions
{
    public static bool IsNullOrEmpty(this List<int> items) => items is null or [];
}

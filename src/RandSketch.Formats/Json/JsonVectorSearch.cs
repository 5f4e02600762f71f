namespace RandSketch.Formats;

/// <summary>A field that holds a vector.</summary>
/// <param name="Path">Its dotted path from the row. An array on the way adds nothing to it.</param>
/// <param name="Length">The length of the first vector seen.</param>
/// <param name="IsNested">Whether it takes more than a member of the row's own object to reach it.</param>
/// <param name="IsBase64">Whether it is a string of Base64, and not a list.</param>
/// <param name="Repeats">Whether one row has several, in an array.</param>
internal sealed record JsonVectorField(string Path, int Length, bool IsNested, bool IsBase64, bool Repeats);

/// <summary>Looks through the first rows for vectors at any depth, and chooses one.</summary>
internal sealed class JsonVectorSearch(string? wanted)
{
    // Rows that are keyed at every level could each bring new paths.
    private const int MostFields = 1000;

    private readonly OrderedDictionary<string, JsonVectorField> _found = [];

    // The fields of the row's own object that hold a number, and are not ids.
    private readonly HashSet<string> _numberFields = [];

    // Strings that are not Base64 in every row are words that happen to decode.
    private readonly HashSet<string> _textFields = [];

    /// <summary>Whether a value is an object with a vector at any depth. Its start is enough.</summary>
    public static bool HasVector(ReadOnlySpan<byte> value)
    {
        var search = new JsonVectorSearch(wanted: null);
        search.Observe(value);
        return search._found.Count > 0;
    }

    public void Observe(ReadOnlySpan<byte> row)
    {
        if (row.StartsWith((byte)'{'))
        {
            VisitMembers(row, path: "", depth: 0, repeats: false);
        }
    }

    /// <summary>
    /// The vector, if it is nested or in Base64. Null leaves the choice to the rules for tables, which see only the
    /// row's own fields.
    /// </summary>
    public JsonVectorField? Choose(ReadContext context)
    {
        var options = context.Options;
        var all = _found.Values.Where(field => !field.IsBase64 || !_textFields.Contains(field.Path)).ToList();
        if (options.Columns.Count > 0 || options.VectorNeed == VectorNeed.None)
        {
            return null;
        }

        var setAside = JsonPaths.NamedBy(options);
        all.RemoveAll(field =>
            setAside.Exists(name => JsonPaths.EndsWith(field.Path, name) || JsonPaths.IsBelow(field.Path, name))
        );
        var candidates = wanted is null ? Rivals(context, all) : Named(all, wanted);
        if (candidates.TrueForAll(field => field is { IsNested: false, IsBase64: false }))
        {
            return null;
        }

        if (candidates.Count > 1)
        {
            string names = Wording.List(candidates.Select(field => Wording.QuoteWhole(field.Path)));
            throw context.Error(
                $"fields {names} each hold a list of numbers. Choose the vector with " + FileOption.Column.Named() + "."
            );
        }

        return candidates[0];
    }

    private static List<JsonVectorField> Named(List<JsonVectorField> all, string name)
    {
        var exact = all.FindAll(field => ColumnNaming.Fold(field.Path) == ColumnNaming.Fold(name));
        return exact.Count > 0
            ? exact
            : all.FindAll(field => JsonPaths.EndsWith(field.Path, name) || JsonPaths.IsBelow(field.Path, name));
    }

    /// <summary>
    /// What the row's own fields offer wins over a nested list that is no longer, such as a bounding box.
    /// </summary>
    private List<JsonVectorField> Rivals(ReadContext context, List<JsonVectorField> all)
    {
        var own = all.FindAll(field => field is { IsNested: false, IsBase64: false });
        if (own.Exists(field => field.Path == ColumnNaming.MarkedVector))
        {
            return own;
        }

        int ownLength = own.Count > 0 ? own.Max(field => field.Length) : _numberFields.Count;
        var rivals = all.Except(own)
            .Where(field => field.Length > ownLength && !(field.Repeats && own.Count > 0))
            .ToList();
        if (rivals.Count == 0 && all.Except(own).FirstOrDefault() is { } passedOver)
        {
            context.NoteOnce(
                $"field {Wording.QuoteWhole(passedOver.Path)} holds a list of numbers too. To make it the vector, "
                    + FileOption.Column.Set()
                    + "."
            );
        }

        return [.. own, .. rivals];
    }

    private void VisitMembers(ReadOnlySpan<byte> value, string path, int depth, bool repeats)
    {
        var members = new JsonMemberReader(value);
        while (members.MoveNext())
        {
            var member = members.Value;
            bool isContainerOrText = member[0] is (byte)'{' or (byte)'[' or (byte)'"';
            if (!isContainerOrText && depth > 0)
            {
                continue;
            }

            string name = JsonText.NameOf(members.QuotedName);
            if (depth == 0 && !ColumnNaming.IsIdentity(name) && NumberText.IsNumber(JsonText.Unquoted(member)))
            {
                _numberFields.Add(name);
            }

            if (isContainerOrText)
            {
                Visit(member, JsonPaths.Join(path, name), depth, repeats);
            }
        }
    }

    private void Visit(ReadOnlySpan<byte> value, string path, int depth, bool repeats)
    {
        if (depth >= Limits.Nesting || _found.Count >= MostFields)
        {
            return;
        }

        if (value[0] == '{')
        {
            VisitMembers(value, path, depth + 1, repeats);
        }
        else if (ListText.IsVector(JsonText.Unquoted(value)))
        {
            Add(
                new(
                    path,
                    _found.ContainsKey(path) ? 0 : ListText.Count(JsonText.Unquoted(value)),
                    depth > 0,
                    IsBase64: false,
                    repeats
                )
            );
        }
        else if (value[0] == '[')
        {
            VisitItems(value, path, depth + 1, repeats);
        }
        else if (value is [(byte)'"', _, _, ..])
        {
            VisitText(value, path, depth, repeats);
        }
    }

    /// <summary>The first item stands for all, unless the wanted path picks one by its position.</summary>
    private void VisitItems(ReadOnlySpan<byte> array, string path, int depth, bool repeats)
    {
        var items = new JsonItemReader(array);
        int? picked = JsonFlattener.PickedItem(wanted, path);
        for (int item = 0; item <= (picked ?? 0); item++)
        {
            if (!items.MoveNext())
            {
                return;
            }
        }

        if (picked is null)
        {
            Visit(items.Value, path, depth, repeats || JsonItemReader.HasSeveral(array));
        }
        else
        {
            Visit(items.Value, $"{path}.{picked}", depth, repeats);
        }
    }

    private void VisitText(ReadOnlySpan<byte> value, string path, int depth, bool repeats)
    {
        bool isExpected =
            Base64Vector.IsVectorName(path[(path.LastIndexOf('.') + 1)..])
            || (wanted is not null && JsonPaths.EndsWith(path, wanted));
        int length = Base64Vector.LengthOf(value, isExpected);
        if (length > 0)
        {
            Add(new(path, length, depth > 0, IsBase64: true, repeats));
        }
        else if (!_found.TryGetValue(path, out var field) || field.Length < Base64Vector.LengthThatRulesOutChance)
        {
            // After a long vector, other text is a bad row, which the reader will report.
            _textFields.Add(path);
        }
    }

    private void Add(JsonVectorField field)
    {
        if (!_found.TryAdd(field.Path, field) && field.Repeats)
        {
            _found[field.Path] = _found[field.Path] with { Repeats = true, IsNested = true };
        }
    }
}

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

    // The field that was asked for, if it is Base64 of something else.
    private string? _undecodedField;

    public bool HasVector => _found.Count > 0;

    public bool HasNamedVector => _found.Keys.Any(ColumnNaming.IsVector);

    public bool HasNumberField => _numberFields.Count > 0;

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
        if (_undecodedField is not null)
        {
            throw context.Error(
                $"field {Wording.QuotePath(_undecodedField)} is Base64, but not of believable float32 numbers. "
                    + "Export the vectors as float32, or as lists."
            );
        }

        var candidates = wanted is null ? Rivals(context, all) : Named(all, wanted);
        if (candidates.TrueForAll(field => field is { IsNested: false, IsBase64: false }))
        {
            return null;
        }

        if (candidates.Count > 1)
        {
            string names = Wording.List(candidates.Select(field => Wording.QuotePath(field.Path)));
            throw context.Error(
                $"fields {names} each hold a list of numbers. Choose the vector with " + FileOption.Column.Named() + "."
            );
        }

        NoteReading(context, candidates[0]);
        return candidates[0];
    }

    private static void NoteReading(ReadContext context, JsonVectorField vector)
    {
        if (vector.IsBase64)
        {
            context.NoteOnce($"field {Wording.QuotePath(vector.Path)} was read as float32 in Base64.");
        }

        if (vector.Repeats)
        {
            context.NoteOnce($"one object holds several of {Wording.QuotePath(vector.Path)}, and each makes a row.");
        }
    }

    private static List<JsonVectorField> Named(List<JsonVectorField> all, string name)
    {
        var exact = all.FindAll(field => ColumnNaming.Fold(field.Path) == ColumnNaming.Fold(name));
        return exact.Count > 0
            ? exact
            : all.FindAll(field => JsonPaths.EndsWith(field.Path, name) || JsonPaths.IsBelow(field.Path, name));
    }

    /// <summary>The row's own lists, and the nested ones that could as well be the vector.</summary>
    private List<JsonVectorField> Rivals(ReadContext context, List<JsonVectorField> all)
    {
        var own = all.FindAll(field => field is { IsNested: false, IsBase64: false });
        var others = all.Except(own).ToList();
        var rivals = others.FindAll(field => own.Count > 0 ? RivalsLists(field, own) : RivalsNumberFields(field));
        if (rivals.Count == 0 && others.Count > 0)
        {
            context.NoteOnce(
                $"field {Wording.QuotePath(others[0].Path)} holds a list of numbers too. To make it the vector, "
                    + FileOption.Column.Set()
                    + "."
            );
        }

        return [.. own, .. rivals];
    }

    /// <summary>
    /// As "result.embedding" does "shape". A list of the row's own that is named as a vector has no rival.
    /// </summary>
    private static bool RivalsLists(JsonVectorField nested, List<JsonVectorField> own) =>
        ColumnNaming.IsVector(nested.Path)
        && own.TrueForAll(field => nested.Length > field.Length && !ColumnNaming.IsVector(field.Path));

    /// <summary>
    /// One number, such as a score, is no vector. Several give way to a long list, or to one named as a vector.
    /// </summary>
    private bool RivalsNumberFields(JsonVectorField nested)
    {
        bool isLong = nested.Length >= Math.Max(_numberFields.Count + 1, ColumnChoice.ColumnsThatRivalAList);
        return _numberFields.Count <= 1
            || isLong
            || (ColumnNaming.IsVector(nested.Path) && nested.Length > _numberFields.Count);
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
            int length = _found.TryGetValue(path, out var known)
                ? known.Length
                : ListText.Count(JsonText.Unquoted(value));
            Add(new(path, length, depth > 0, IsBase64: false, repeats));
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
            ColumnNaming.IsVector(path[(path.LastIndexOf('.') + 1)..])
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
            bool isWanted = wanted is not null && JsonPaths.EndsWith(path, wanted);
            if (
                isWanted
                && field is null
                && !NumberText.IsNumber(JsonText.Unquoted(value))
                && Base64Vector.IsDecodable(value)
            )
            {
                _undecodedField = path;
            }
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

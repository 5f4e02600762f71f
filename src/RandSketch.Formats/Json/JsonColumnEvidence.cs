namespace RandSketch.Formats;

/// <summary>
/// Judges whether the objects in an object are a table's columns or its rows. Rows are alike, and each mixes kinds of
/// value. Columns differ from each other, and each has one kind.
/// </summary>
internal sealed class JsonColumnEvidence(JsonObjectSurvey owner, string path, string? wanted)
{
    // A row may have a few vectors, such as one for its text and one for its image.
    private const int MostVectorsOfARow = 16;

    // A row of scalars is not this long, so an object that the preview ends in is a column.
    private const int MembersOfAColumn = 10_000;

    // pandas writes a time as milliseconds since 1970.
    private const int DigitsOfATime = 12;

    private readonly List<JsonObjectSurvey> _members = MembersWithValues(owner);

    public static bool HaveSameKeys(JsonObjectSurvey owner) =>
        MembersWithValues(owner) is var members
        && members.TrueForAll(member => member.FirstKeys.SequenceEqual(members[0].FirstKeys));

    public bool MembersAreColumns()
    {
        var keyed = owner.Objects.FindAll(member => member.Survey.HasOnlyVectors);
        if (keyed.Exists(member => wanted is not null && JsonPaths.EndsWith(JsonPaths.Join(path, member.Name), wanted)))
        {
            return true;
        }

        if (keyed.Count > 0)
        {
            return IsColumnOfVectors(keyed[0].Survey);
        }

        // Without vectors, only the whole file is taken for pandas' table.
        bool isWholeFile = owner.Depth == 0 && owner.HasOnlyObjects && _members.Count > 0;
        return isWholeFile && !_members.Exists(member => member.Vectors.Count > 0) && AreColumnsOfScalars();
    }

    private static List<JsonObjectSurvey> MembersWithValues(JsonObjectSurvey owner) =>
        owner.Objects.ConvertAll(member => member.Survey).FindAll(member => member.Present > 0);

    private bool IsColumnOfVectors(JsonObjectSurvey vectors)
    {
        // {"a": {"text": [1], "image": [2]}, …} with "image" asked for
        if (vectors.Vectors.Exists(name => name == wanted))
        {
            return false;
        }

        // {"v": {"0": [1, 2], "1": [3, 4]}, …}
        if (vectors.IsNumbered || vectors.Members > MostVectorsOfARow)
        {
            return true;
        }

        // {"a": {"v": [1, 2]}, "b": {"v": [3, 4]}}
        if (_members.Count(member => member.Vectors.Count > 0) > 1)
        {
            return false;
        }

        // {"v": {"a": [1, 2]}, "page": {"a": 7}} or {"v": {"a": [1, 2], "b": [3, 4]}}
        bool hasSibling = _members.Exists(member =>
            member != vectors && member.FirstKeys.SequenceEqual(vectors.FirstKeys)
        );
        return hasSibling || (vectors.Vectors.Count > 1 && !vectors.Vectors.TrueForAll(ColumnNaming.IsVector));
    }

    private bool AreColumnsOfScalars()
    {
        var first = _members[0];
        if (_members is [{ IsComplete: false, Members: > MembersOfAColumn, ObjectMembers: 0 }])
        {
            return true;
        }

        if (!HaveSameKeys(owner) || _members.TrueForAll(member => member.HasVectorAtAnyDepth))
        {
            return false;
        }

        // {"title": {"a": "x", "b": "y"}, "size": {"a": 1, "b": 2}}
        bool haveOneKindEach = _members.TrueForAll(member =>
            member.TextMembers == 0 || member.TextMembers == member.Present
        );
        if (haveOneKindEach && _members.DistinctBy(member => member.TextMembers > 0).Count() > 1)
        {
            return true;
        }

        // {"x": {"0": 1, "2": 3}, …} has pandas' row numbers, or its times. Other integers may as well name columns.
        return haveOneKindEach
            && first.HasIntegerKeys
            && (first.FirstKeys[0] == "0" || first.FirstKeys[0].Length >= DigitsOfATime);
    }
}

using System.Text;

namespace RandSketch.Formats;

/// <summary>What the names of columns say about them.</summary>
internal static class ColumnNaming
{
    /// <summary>The name of a written vector that another column could be mistaken for.</summary>
    public const string MarkedVector = "randsketch_vector";

    // These are compared with folded names. The empty name is that of pandas' index.
    private static readonly string[] IdWords =
    [
        "",
        "id",
        "ids",
        "idx",
        "index",
        "key",
        "uid",
        "uuid",
        "rowid",
        "row",
        "rownames",
        "indexlevel0",
        "name",
        "word",
        "token",
    ];
    private static readonly string[] LabelWords = ["label", "labels", "class", "target"];

    private static readonly string[] TimeWords =
    [
        "date",
        "time",
        "datetime",
        "timestamp",
        "ts",
        "at",
        "created",
        "updated",
        "modified",
    ];

    private static readonly string[] VectorWords =
    [
        "embedding",
        "embeddings",
        "embed",
        "emb",
        "vector",
        "vectors",
        "vec",
        "v",
        "values",
        "features",
    ];

    /// <summary>The name under which a written table stores entry <paramref name="index"/> of the vector.</summary>
    public static string Dimension(int index) => $"dim_{index}";

    public static bool IsId(string? name)
    {
        if (name is null)
        {
            return false;
        }

        // pandas gives this name to its index once it has read it back as a column.
        bool isPandasIndex = name.StartsWith("Unnamed: 0", StringComparison.OrdinalIgnoreCase);

        // As in user_id and ItemId, but not in "valid" or "GRID".
        bool endsWithId =
            name.ToLowerInvariant() is [.., '_' or ' ' or '-' or '.', 'i', 'd']
            || name is [.., >= 'a' and <= 'z', 'I', 'd' or 'D'];
        return isPandasIndex || endsWithId || Array.IndexOf(IdWords, Fold(name)) >= 0;
    }

    /// <summary>As in text_embedding and titleVec, but not in member.</summary>
    public static bool IsVector(string name) => WordsOf(name).Any(word => VectorWords.Contains(word));

    /// <summary>As in created_at and startTime, but not in value_at_risk or sales_to_date.</summary>
    public static bool IsTime(string? name) => TimeWords.Contains(LastWordOf(name));

    /// <summary>Whether the name leaves little doubt, as birth_date does, and time or date_count does not.</summary>
    public static bool IsDate(string? name) => LastWordOf(name) is "date" or "datetime" or "timestamp";

    public static bool IsLabel(string? name) => name is not null && Array.IndexOf(LabelWords, Fold(name)) >= 0;

    /// <summary>Whether numbers under this name describe the row, and are not part of its vector.</summary>
    public static bool IsIdentity(string? name) =>
        IsId(name) || IsLabel(name) || (name is not null && Fold(name) == "qid");

    /// <summary>For one name. Many need a <see cref="NameIndex"/> of their own.</summary>
    public static int? IndexOf(IReadOnlyList<string?> names, string wanted) => new NameIndex(names).Find(wanted);

    /// <summary>The name in lower case, without spaces and underscores.</summary>
    public static string Fold(string name) =>
        string.Concat(name.Where(letter => letter is not (' ' or '_')).Select(char.ToLowerInvariant));

    /// <summary>A unit, as in time_ms, is passed over. After "to", the word ends a span, and is none.</summary>
    private static string LastWordOf(string? name) =>
        WordsOf(name ?? "").Where(word => word is not ("" or "s" or "ms" or "us" or "ns" or "utc")).ToArray()
            is [.., var last]
                and not [.., "to", _]
            ? last
            : "";

    private static string[] WordsOf(string name)
    {
        var words = new StringBuilder();
        for (int at = 0; at < name.Length; at++)
        {
            bool startsWord = at > 0 && char.IsUpper(name[at]) && char.IsLower(name[at - 1]);
            words.Append(startsWord ? " " : "").Append(char.IsLetter(name[at]) ? char.ToLowerInvariant(name[at]) : ' ');
        }

        return words.ToString().Split(' ');
    }
}

using System.Numerics;

namespace RandSketch.Formats;

/// <summary>One file being read, and the way to tell the user about it.</summary>
/// <param name="Source">The bytes.</param>
/// <param name="Options">What the user asked for.</param>
/// <param name="Notes">Where notes go.</param>
/// <param name="Run">Governs the work of opening. Each pass has its own.</param>
/// <param name="First">The reader of the first file, if this is a later one of several.</param>
internal sealed record ReadContext(
    InputSource Source,
    ReadOptions Options,
    NoteList Notes,
    RunOptions Run,
    MatrixReader? First = null
)
{
    /// <summary>Set if the text stands for a sheet, where a line end within a cell starts no new line.</summary>
    public bool IsSheet { get; init; }

    /// <summary>
    /// Opens UTF-8 text that parsers read in place of the file's own. Its argument says whether it is a preview.
    /// </summary>
    public Func<bool, Stream>? OpenRewritten { get; init; }

    /// <summary>What errors call a line of the text. Rewritten text may have a line for each row instead.</summary>
    public string LineWord { get; init; } = "line";

    /// <summary>The ids that are added to the table's own columns later. The options may name them.</summary>
    public IReadOnlyList<string> AddedIds { get; init; } = [];

    /// <summary>The keys of the partitions that the file lies in. A column of such a name is an id.</summary>
    public IReadOnlyList<string> PartitionKeys { get; init; } = [];

    public string Name => Source.Name;

    public bool AllowsMissing => Options.Missing != MissingValues.Refuse;

    /// <summary>Whether the error came from <see cref="NoRows"/> or <see cref="NoRowsIn"/>.</summary>
    public static bool IsNoRows(InvalidInputException error) => error.Data.Contains(nameof(NoRows));

    public static InvalidInputException NoRowsIn(string name, string detail = "") =>
        new($"{name}: there are no rows{detail}.") { Data = { [nameof(NoRows)] = true } };

    /// <summary>Returns whether the note is new.</summary>
    public bool Note(Message message) => Notes.Add($"{Name}: {message.ToString(Options.Vocabulary)}");

    /// <summary>Notes a choice once for several files, which must agree on it anyway.</summary>
    public void NoteOnce(Message message)
    {
        if (First is null)
        {
            Note(message);
        }
    }

    public InvalidInputException Error(Message message, Exception? cause = null) =>
        ($"{Name}: " + message).ToError(Options.Vocabulary, cause);

    public InvalidInputException ErrorAt(string place, Message message) =>
        ($"{Name}, {place}: " + message).ToError(Options.Vocabulary);

    public InvalidInputException ErrorAt(long line, Message message) => ErrorAt($"{LineWord} {line}", message);

    /// <summary>The error for a file that is whole but empty, which does no harm as one of several.</summary>
    public InvalidInputException NoRows(string detail = "") => NoRowsIn(Name, detail);

    /// <summary>Converts a stored value, which must be finite, or missing where the options allow that.</summary>
    public T Narrow<T>(double stored, long row, long column)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var value = T.CreateTruncating(stored);
        if (T.IsFinite(value) || (T.IsNaN(value) && AllowsMissing))
        {
            return value;
        }

        throw NotFinite(row, column, stored);
    }

    /// <summary>The error for a stored value that is not finite, or is too large for float32.</summary>
    public InvalidInputException NotFinite(long row, long column, double stored)
    {
        if (double.IsFinite(stored))
        {
            return ErrorAt($"row {row + 1}, column {column + 1}", Wording.TooLargeForFloat32(stored));
        }

        Message message = InvalidInputException.NotFinite(Name, row, column, stored).Message;
        if (double.IsNaN(stored))
        {
            message += " Or " + Wording.AllowMissing + ".";
        }

        return message.ToError(Options.Vocabulary);
    }
}

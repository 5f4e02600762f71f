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
    public const string MissingRemedy = "Fill it in, or pass --missing drop, zero or mean.";

    /// <summary>Set if the start of the text is in a code page, not in UTF-8 with a few stray bytes.</summary>
    public bool IsLegacyText { get; init; }

    public string Name => Source.Name;

    public bool AllowsMissing => Options.Missing != MissingValues.Refuse;

    public static bool IsNoRows(InvalidInputException error) => error.Data.Contains(nameof(NoRows));

    public static InvalidInputException NoRowsIn(string name, string detail = "") =>
        new($"{name}: there are no rows{detail}.") { Data = { [nameof(NoRows)] = true } };

    public bool Note(string message) => Notes.Add($"{Name}: {message}");

    /// <summary>Notes a choice once for several files, which must agree on it anyway.</summary>
    public void NoteOnce(string message)
    {
        if (First is null)
        {
            Note(message);
        }
    }

    public InvalidInputException Error(string message, Exception? cause = null) => new($"{Name}: {message}", cause);

    public InvalidInputException ErrorAt(string place, string message) => new($"{Name}, {place}: {message}");

    public InvalidInputException ErrorAt(long line, string message) => ErrorAt($"line {line}", message);

    /// <summary>The error for a file that is whole but empty, which does no harm as one of several.</summary>
    public InvalidInputException NoRows(string detail = "") => NoRowsIn(Name, detail);

    /// <summary>Converts a stored value, which must be finite, or missing where the options allow that.</summary>
    public T Narrow<T>(double stored, long row, long column)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var value = T.CreateTruncating(stored);
        return T.IsFinite(value) || (T.IsNaN(value) && AllowsMissing) ? value : throw NotFinite(row, column, stored);
    }

    /// <summary>The error for a stored value that is not finite, or is not once it has been narrowed to float32.</summary>
    public InvalidInputException NotFinite(long row, long column, double stored) =>
        double.IsFinite(stored)
            ? ErrorAt($"row {row + 1}, column {column + 1}", Wording.TooLargeForFloat32(stored))
            : new(
                InvalidInputException.NotFinite(Name, row, column, stored).Message
                    + (double.IsNaN(stored) ? " Or pass --missing drop, zero or mean." : "")
            );
}

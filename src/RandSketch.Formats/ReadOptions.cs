using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// How to read a file. What is left unset is worked out from the file. A column is given by its name,
/// in any letter case, or by its position from 1; <c>2-10</c> and <c>first:last</c> are ranges.
/// </summary>
public sealed record ReadOptions
{
    /// <summary>The format, where neither the extension nor the content tells.</summary>
    public MatrixFormat? Format { get; init; }

    /// <summary>
    /// The column or field that holds each vector as a list, or the array, tensor or dataset to read. A nested field
    /// goes by its path, as in <c>response.embedding</c>.
    /// </summary>
    public string? Column { get; init; }

    /// <summary>A workbook's sheet, by name or position from 1. The default is the first, or the only one with data.</summary>
    public string? Sheet { get; init; }

    /// <summary>The columns of numbers that make up the vector, in this order.</summary>
    public IReadOnlyList<string> Columns { get; init; } = [];

    /// <summary>Columns that identify a row. They are passed through, and are not part of the vector.</summary>
    public IReadOnlyList<string> Ids { get; init; } = [];

    /// <summary>Columns to leave out altogether.</summary>
    public IReadOnlyList<string> Exclude { get; init; } = [];

    /// <summary>Makes each column of the file a row. Unset means false, but a file from MATLAB needs an answer.</summary>
    public bool? Transpose { get; init; }

    /// <summary>Sets <see cref="MatrixFile.IsFloat32"/>, in place of the file's own type.</summary>
    public bool? AsFloat32 { get; init; }

    /// <summary>What to do about empty cells, nulls and NaN.</summary>
    public MissingValues Missing { get; init; }

    /// <summary>
    /// The index of a LIBSVM file's first column, 0 or 1. By default it is 1, unless the file uses index 0.
    /// </summary>
    public int? IndexBase
    {
        get;
        init => field = Checked(value, value is null or 0 or 1, $"The index base must be 0 or 1, but is {value}.");
    }

    /// <summary>
    /// The width expected. A LIBSVM file does not record its trailing columns of zeros, so it is widened to this. A
    /// wider table loses its counters and times, if that makes it fit.
    /// </summary>
    public int? MinimumColumns { get; init; }

    /// <summary>Whether a text table's first row names its columns.</summary>
    public bool? HasHeader { get; init; }

    /// <summary>The number of lines to ignore at the top of a text table.</summary>
    public int SkipLines
    {
        get;
        init => field = Checked(value, value >= 0, $"The lines to skip must be at least 0, but are {value}.");
    }

    /// <summary>The character between a text table's cells. A space stands for any run of spaces and tabs.</summary>
    public char? Delimiter
    {
        get;
        init =>
            field = Checked(
                value,
                value is not { } mark || CanDelimit(mark),
                $"The delimiter must be an ASCII character that is no part of a number or a quote, but is '{value}'."
            );
    }

    /// <summary>Whether a text table writes one and a half as <c>1,5</c>.</summary>
    public bool? DecimalComma { get; init; }

    /// <summary>Which rows of a table hold totals, and are left out. If it is unset, such a row is an error.</summary>
    public TotalRows? Totals { get; init; }

    /// <summary>The encoding of text without a byte-order mark. By default it is UTF-8.</summary>
    public Encoding? Encoding { get; init; }

    /// <summary>Copies standard input, or a pipe, to a temporary file so that it allows several passes.</summary>
    public bool Rereadable { get; init; }

    internal Suspects Suspects { get; init; }

    /// <summary>Cuts a LIBSVM file that is wider than <see cref="MinimumColumns"/> down to that.</summary>
    internal bool DropsUnseenColumns { get; init; }

    /// <summary>A regression on categories alone has no vector.</summary>
    internal VectorNeed VectorNeed { get; init; }

    /// <summary>The words in which errors and notes mention these options.</summary>
    internal Vocabulary Vocabulary { get; init; } = Vocabulary.CSharp;

    /// <summary>What errors and notes call the input in place of its path, if it is a temporary copy.</summary>
    internal string? DisplayName { get; init; }

    private static T Checked<T>(T value, bool isValid, string rule, [CallerMemberName] string option = "") =>
        isValid ? value : throw new ArgumentOutOfRangeException(option, rule);

    private static bool CanDelimit(char mark) =>
        char.IsAscii(mark)
        && !char.IsAsciiLetterOrDigit(mark)
        && mark is not ('"' or '\n' or '\r' or '.' or '-' or '+');
}

/// <summary>Which rows of a table hold totals.</summary>
public enum TotalRows
{
    /// <summary>None: every row is data.</summary>
    None,

    /// <summary>Those with a cell such as <c>Total</c> or <c>Subtotal</c>.</summary>
    Named,

    /// <summary>The last row. Of several files, each last row that holds the sums of those above it.</summary>
    Last,
}

/// <summary>What becomes of a column that looks like a counter, times or amounts with a unit.</summary>
internal enum Suspects
{
    /// <summary>It is an id where a convention says so. Otherwise reading asks.</summary>
    Settle,

    /// <summary>Reading asks, since in a regression such a column is often a predictor.</summary>
    Ask,

    /// <summary>Numbers are numbers, and text is text. This is for a file that no option describes.</summary>
    Keep,
}

/// <summary>Whether a table must have columns of numbers.</summary>
internal enum VectorNeed
{
    Required,

    /// <summary>The vector has no columns if none is left for it.</summary>
    Optional,

    /// <summary>Only the columns of <see cref="ReadOptions.Ids"/> are read.</summary>
    None,
}

/// <summary>What to do about an empty cell, a null or a NaN.</summary>
public enum MissingValues
{
    /// <summary>Throw an <see cref="InvalidInputException"/> that names the cell.</summary>
    Refuse,

    /// <summary>Leave out the row.</summary>
    Drop,

    /// <summary>Read it as 0.</summary>
    Zero,

    /// <summary>Read it as the mean of the column's other values, which takes one more pass.</summary>
    Mean,
}

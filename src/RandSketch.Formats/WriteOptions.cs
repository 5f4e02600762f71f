namespace RandSketch.Formats;

/// <summary>How to write a file.</summary>
public sealed record WriteOptions
{
    /// <summary>The format, in place of the one that the extension names. Standard output is CSV by default.</summary>
    public MatrixFormat? Format { get; init; }

    /// <summary>Names for the columns of numbers in CSV and TSV.</summary>
    public IReadOnlyList<string>? ColumnNames { get; init; }

    /// <summary>
    /// The names of columns of your own beside the vectors, such as <c>id</c>. Each block then comes with their values.
    /// </summary>
    public IReadOnlyList<string> IdNames { get; init; } = [];

    /// <summary>
    /// Writes text to CSV and TSV exactly, without the apostrophe that stops a spreadsheet from running it as a
    /// formula.
    /// </summary>
    public bool RawText { get; init; }

    /// <summary>
    /// Rounds the numbers to float16, which keeps about three digits. Only .npy and .npz can hold that, as dense rows.
    /// A value beyond 65,504 is an error.
    /// </summary>
    public bool AsFloat16 { get; init; }

    /// <summary>
    /// Keeps <see cref="ColumnNames"/> even where a reader could then mistake an id for part of the vector.
    /// </summary>
    internal bool InsistsOnNames { get; init; }

    /// <summary>The words in which notes mention these options.</summary>
    internal Vocabulary Vocabulary { get; init; } = Vocabulary.CSharp;
}

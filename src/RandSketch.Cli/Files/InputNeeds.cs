using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What a command needs of its input, beyond what the user's options say.</summary>
internal sealed record InputNeeds
{
    /// <summary>The command reads the rows more than once, so a stream must be kept.</summary>
    public bool Rereadable { get; init; }

    public Suspects Suspects { get; init; }

    /// <summary>The first LIBSVM index of the file that a saved map, index or model was made from.</summary>
    public int? SavedIndexBase { get; init; }

    /// <summary>The width that a saved map, index or model takes. A sparse file may not use its last columns.</summary>
    public int? SavedColumns { get; init; }

    /// <summary>What was saved can use a LIBSVM file's further columns. Otherwise they count for nothing.</summary>
    public bool TakesNewColumns { get; init; }

    /// <summary>The user's options describe another file, so only the element type applies to this one.</summary>
    public bool IgnoresLayout { get; init; }

    /// <summary>The other input is a workbook and this one is not, so --sheet is meant for the other.</summary>
    public bool IgnoresSheet { get; init; }

    /// <summary>The queries are in this file too, and --column is meant for them.</summary>
    public bool IgnoresColumn { get; init; }

    /// <summary>
    /// For one of two inputs that share the user's options. Beside a table, a bare array has no use for options such as
    /// --column, so it ignores them.
    /// </summary>
    public InputNeeds Beside(string ownPath, string? otherPath) =>
        this with
        {
            IgnoresLayout = otherPath is not null && IsBareArray(ownPath) && !IsBareArray(otherPath),
            IgnoresSheet = otherPath is not null && IsWorkbook(otherPath) && !IsWorkbook(ownPath),
        };

    /// <summary>For the rows beside their queries. A file of ann-benchmarks holds both, as train and test.</summary>
    public InputNeeds BesideQueries(string ownPath, string? queriesPath) =>
        Beside(ownPath, queriesPath) with
        {
            IgnoresColumn = ownPath == queriesPath && MatrixFormat.OfPath(ownPath) == MatrixFormat.Hdf5,
        };

    public ReadOptions AddTo(ReadOptions options)
    {
        if (IgnoresLayout)
        {
            options = new ReadOptions { AsFloat32 = options.AsFloat32, Vocabulary = options.Vocabulary };
        }

        return options with
        {
            IndexBase = options.IndexBase ?? SavedIndexBase,
            MinimumColumns = SavedColumns,
            DropsUnseenColumns = SavedIndexBase is not null && !TakesNewColumns,
            Column = IgnoresColumn ? null : options.Column,
            Sheet = IgnoresSheet ? null : options.Sheet,
            Rereadable = Rereadable,
            Suspects = Suspects,
        };
    }

    private static bool IsBareArray(string path) =>
        MatrixFormat.OfPath(path) is { Name: "npy" or "fvecs" or "bvecs" } or { IsBin: true };

    private static bool IsWorkbook(string path) => MatrixFormat.OfPath(path) == MatrixFormat.Excel;
}

using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The top-10 recall that was measured when rows were encoded.</summary>
internal sealed record CodeAccuracy(double Recall, double RecallStandardError);

/// <summary>What <c>search</c> must know of the rows that it searches, whether an index or codes hold them.</summary>
/// <param name="Count">How many there are.</param>
/// <param name="Metric">How nearness is measured.</param>
/// <param name="Ids">Their ids, if they have any.</param>
/// <param name="ColumnNames">The names of their columns, if they have any.</param>
/// <param name="Needs">How to read a file of queries so that its columns match.</param>
internal sealed record SearchedRows(
    int Count,
    Metric Metric,
    IReadOnlyList<string>? Ids,
    IReadOnlyList<string>? ColumnNames,
    InputNeeds Needs
)
{
    /// <summary>Set if codes are searched alone. What was measured when encoding is then all that is known.</summary>
    public CodeAccuracy? Encoding { get; init; }

    public required IdColumn? IdColumn { get; init; }

    /// <summary>What holds them, in words.</summary>
    public required string Holder { get; init; }

    /// <summary>Set if codes are re-ranked from this file.</summary>
    public MatrixFile? Original { get; init; }

    public static SearchedRows Of<T>(NeighborIndex<T> index)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(
            index.Count,
            index.Metric,
            index.Ids,
            index.ColumnNames,
            NeedsOf(index.Dimension, index.IndexBase, index.Quantizer)
        )
        {
            Holder = "index",
            IdColumn = index.IdColumn,
            Encoding = index.MeasuredRecall is { } recall ? new(recall, index.RecallStandardError ?? 0) : null,
        };

    public static SearchedRows Of(CodeFile codes)
    {
        var quantizer = codes.Quantizer;
        var needs = NeedsOf(quantizer);
        return new(codes.Count, quantizer.Metric, codes.Ids, quantizer.ColumnNames, needs)
        {
            Holder = "file of codes",
            IdColumn = codes.IdColumn,
            Encoding = new(codes.Report.Recall, codes.Report.RecallStandardError),
        };
    }

    public static InputNeeds NeedsOf(Quantizer quantizer) =>
        NeedsOf(quantizer.Dimension, quantizer.IndexBase, quantizer);

    /// <summary>Rows that are kept can be widened. Codes take new columns only if they go through a sparse map.</summary>
    private static InputNeeds NeedsOf(int columns, int? indexBase, Quantizer? quantizer) =>
        new()
        {
            Rereadable = true,
            SavedIndexBase = indexBase,
            SavedColumns = columns,
            TakesNewColumns = quantizer is null || quantizer.DecodedDimension != quantizer.Dimension,
        };
}

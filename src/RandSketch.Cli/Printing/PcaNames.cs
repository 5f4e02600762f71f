namespace RandSketch.Cli;

/// <summary>What a PCA's components and columns are called, in files and in text.</summary>
internal static class PcaNames
{
    public static string[] OfComponents(int rank) => [.. Enumerable.Range(1, rank).Select(number => $"pc{number}")];

    public static string OfColumn(SvdModel model, int column) => model.ColumnNames?[column] ?? $"x{column + 1}";
}

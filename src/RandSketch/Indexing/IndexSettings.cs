namespace RandSketch;

/// <summary>What was chosen when an index was made. Only wider sparse rows change any of it.</summary>
internal sealed record IndexSettings(
    int Dimension,
    Metric Metric,
    ulong Seed,
    int? Bytes,
    int? IndexBase,
    IReadOnlyList<string>? ColumnNames
)
{
    public IdColumn? IdColumn { get; init; }

    public QuantizerOptions QuantizerOptions =>
        new()
        {
            Bytes = Bytes,
            Metric = Metric,
            Seed = Seed,
        };

    public static IndexSettings Of(IndexOptions options, int dimension)
    {
        new MapOptions { IndexBase = options.IndexBase }.Validate();
        QuantizerOptions.RequireBytes(options.Bytes);
        if (!Enum.IsDefined(options.Metric))
        {
            throw new ArgumentOutOfRangeException(nameof(options), $"{(int)options.Metric} is not a metric.");
        }

        if (dimension == 0)
        {
            throw NoRows();
        }

        var names = ColumnNameList.CheckedCopy(options.ColumnNames, dimension);
        return new(dimension, options.Metric, options.Seed, options.Bytes, options.IndexBase, names)
        {
            IdColumn = options.IdColumn,
        };
    }

    public static InvalidInputException NoRows() => new("There are no rows, or no columns.");

    /// <summary>If the rows are wider, the names no longer cover the columns.</summary>
    public IndexSettings Widened(int columns) =>
        columns > Dimension ? this with { Dimension = columns, ColumnNames = null } : this;
}

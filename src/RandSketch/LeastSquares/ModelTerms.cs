namespace RandSketch;

/// <summary>
/// What a model's coefficients stand for, in their order: A's columns, the indicators, and the intercept.
/// </summary>
internal sealed record ModelTerms(int Columns, CategoricalTerm[] Categorical, bool HasIntercept)
{
    public IReadOnlyList<string>? ColumnNames { get; init; }

    public IReadOnlyList<string>? ResponseNames { get; init; }

    public int? IndexBase { get; init; }

    public LevelMatching? Matching { get; init; }

    /// <summary>Whether A's own rows were sparse.</summary>
    public bool IsSparse { get; init; }

    /// <summary>The columns and the indicators.</summary>
    public int Features => Columns + Categorical.Sum(term => term.Indicators);

    public int Unknowns => Features + (HasIntercept ? 1 : 0);

    public IReadOnlyList<string> CoefficientNames =>
        [
            .. ColumnNames ?? Enumerable.Range(1, Columns).Select(number => $"x{number}"),
            .. Categorical.SelectMany(term => term.IndicatorNames),
            .. HasIntercept ? ["intercept"] : Array.Empty<string>(),
        ];

    public static ModelTerms Of(int columns, int rows, int responses, LeastSquaresOptions options, Partition? partition)
    {
        var categorical = options.Categorical ?? [];
        if (categorical.DistinctBy(column => column.Name).Count() < categorical.Count)
        {
            throw new ArgumentException("Two categorical columns have the same name.");
        }

        CategoricalTerm TermOf(CategoricalColumn column, int place)
        {
            column.RequireOneForEach(rows, partition?.First ?? 0);

            // Without an intercept, the first column's indicators add up to one.
            return CategoricalTerm.Of(column, hasBaseline: options.Intercept || place > 0, options, partition);
        }

        var terms = new ModelTerms(columns, [.. categorical.Select(TermOf)], options.Intercept)
        {
            ColumnNames = ColumnNameList.CheckedCopy(options.ColumnNames, columns),
            ResponseNames = ColumnNameList.CheckedCopy(options.ResponseNames, responses),
            IndexBase = options.Map?.IndexBase,
            Matching = options.Levels,
        };
        return terms.Features > 0
            ? terms
            : throw new InvalidInputException(
                "Every categorical column has one level, and there is no other column to fit."
            );
    }
}

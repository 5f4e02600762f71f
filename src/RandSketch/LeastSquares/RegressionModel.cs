using System.Buffers;
using System.Numerics;

namespace RandSketch;

/// <summary>
/// A fitted linear model, which predicts for later rows. It keeps float64, and is immutable and thread-safe.
/// </summary>
public sealed class RegressionModel
{
    private const int Unused = -1;

    internal RegressionModel(ModelTerms terms, double[][] coefficients, RowSpace? rowSpace)
    {
        Terms = terms;
        Coefficients = coefficients;
        RowSpace = rowSpace;
    }

    /// <summary>The number of A's columns, without the indicators.</summary>
    public int InputDimension => Terms.Columns;

    /// <summary>The number of responses.</summary>
    public int Responses => Coefficients.Length;

    /// <summary>Whether a constant was fitted.</summary>
    public bool HasIntercept => Terms.HasIntercept;

    /// <summary>The name of each of A's columns, if they were given.</summary>
    public IReadOnlyList<string>? ColumnNames => Terms.ColumnNames;

    /// <summary>The name of each response, if they were given.</summary>
    public IReadOnlyList<string>? ResponseNames => Terms.ResponseNames;

    /// <summary>The name of each categorical column.</summary>
    public IReadOnlyList<string> CategoricalNames => Array.ConvertAll(Terms.Categorical, term => term.Name);

    /// <summary>
    /// A's columns, which without names are x1, x2 and so on. Then each indicator, as in <c>colour=red</c>, and then
    /// any <c>intercept</c>.
    /// </summary>
    public IReadOnlyList<string> CoefficientNames => Terms.CoefficientNames;

    /// <summary>
    /// Each level that has no indicator, as in <c>colour=blue</c>. The others are measured against it.
    /// </summary>
    public IReadOnlyList<string> Baselines =>
        [.. Terms.Categorical.Where(term => term.HasBaseline).Select(term => $"{term.Name}={term.Levels[0]}")];

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase => Terms.IndexBase;

    internal ModelTerms Terms { get; }

    /// <summary>A row for each response.</summary>
    internal double[][] Coefficients { get; }

    /// <summary>Null if every row has a prediction.</summary>
    internal RowSpace? RowSpace { get; }

    /// <summary>Reads a model from <see cref="Save"/>'s file.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is not a model, or is damaged, or is from a later format.
    /// </exception>
    public static RegressionModel Load(string path) => RegressionFile.Load(path);

    /// <summary>Writes one checksummed file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => RegressionFile.Save(path, this);

    /// <summary>The levels of the categorical column that has this name, in sorted order.</summary>
    public IReadOnlyList<string> LevelsOf(string name) =>
        Array.Find(Terms.Categorical, term => term.Name == name)?.Levels.AsReadOnly()
        ?? throw new ArgumentException($"The model has no categorical column \"{name}\".", nameof(name));

    /// <summary>The prediction for each row, with a column for each response.</summary>
    /// <param name="rows">The numbers. Sparse rows may be narrower than the model.</param>
    /// <param name="columnNames">
    /// Their columns' names. If the model has names too, columns are matched by them, and others are ignored.
    /// </param>
    /// <param name="categorical">The categorical columns, in any order.</param>
    /// <exception cref="InvalidInputException">
    /// A column is lacking, a value is not finite, a level is new, or the fitted data does not determine some row's
    /// prediction.
    /// </exception>
    public DenseMatrix<double> Predict<T>(
        RowMatrix<T> rows,
        IReadOnlyList<string>? columnNames = null,
        IReadOnlyList<CategoricalColumn>? categorical = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var prediction = PredictWhereDetermined(rows, columnNames, categorical);
        return prediction.Undetermined is [var (row, reason), ..]
            ? throw new InvalidInputException(
                $"row {row + 1} (index {row}) has no prediction. {reason} "
                    + $"{nameof(PredictWhereDetermined)} predicts for the other rows."
            )
            : prediction.Values;
    }

    /// <summary>
    /// As <see cref="Predict"/>, but a row whose prediction the fitted data does not determine gets NaN and a reason.
    /// That happens only where columns depended on one another, or a level had no weight.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// A column is lacking, a value is not finite, or a level is new.
    /// </exception>
    public PartialPrediction PredictWhereDetermined<T>(
        RowMatrix<T> rows,
        IReadOnlyList<string>? columnNames = null,
        IReadOnlyList<CategoricalColumn>? categorical = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        int[]? places = MatchColumns(rows, ColumnNameList.CheckedCopy(columnNames, rows.Columns));
        var levels = Array.ConvertAll(Terms.Categorical, term => MatchLevels(term, categorical, rows.Rows));
        var predictions = new DenseMatrix<double>(rows.Rows, Responses);
        var reasons = new DependenceWording(Terms, RowSpace);
        List<(int, string)> undetermined = [];
        int withUnused = 0;

        // The row with an entry for each coefficient, which only the test of the row space needs.
        double[]? design = RowSpace is null ? null : new double[Terms.Unknowns];
        for (int row = 0; row < rows.Rows; row++)
        {
            var predicted = predictions.Row(row);
            design.AsSpan().Clear();
            bool hasUnused = AddNumbers(rows, row, places, predicted, design);
            string? reason = AddLevels(levels, row, predicted, design);
            if (RowSpace?.Broken(design, ElementType.Roundoff<T>(), Terms.IsSparse || rows.IsSparse) is { } broken)
            {
                reason ??= reasons.For(broken);
            }

            if (reason is not null)
            {
                undetermined.Add((row, reason));
                predicted.Clear();
            }

            withUnused += hasUnused && reason is null ? 1 : 0;
        }

        if (!predictions.IsFinite(RunOptions.OneThread))
        {
            throw new InvalidInputException("A prediction overflows float64.");
        }

        foreach (var (row, _) in undetermined)
        {
            predictions.Row(row).Fill(double.NaN);
        }

        return new(predictions) { Undetermined = undetermined, RowsWithUnusedColumns = withUnused };
    }

    /// <summary>Refuses a row, with its indicators, whose prediction the fitted data does not determine.</summary>
    internal void RequireDetermined<T>(ReadOnlySpan<T> row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (RowSpace is null)
        {
            return;
        }

        double[] design = ArrayPool<double>.Shared.Rent(Terms.Unknowns);
        for (int j = 0; j < Terms.Unknowns; j++)
        {
            design[j] = j < row.Length ? double.CreateTruncating(row[j]) : 1;
        }

        int[]? broken = RowSpace.Broken(design.AsSpan(0, Terms.Unknowns), ElementType.Roundoff<T>(), Terms.IsSparse);
        ArrayPool<double>.Shared.Return(design);
        if (broken is not null)
        {
            throw new InvalidInputException(
                $"The row has no prediction. {new DependenceWording(Terms, RowSpace).For(broken)}"
            );
        }
    }

    private static InvalidInputException Lacking(string name) =>
        new($"The model needs the column \"{name}\", but there is none.");

    private static (CategoricalColumn Column, int[] Indicators) MatchLevels(
        CategoricalTerm term,
        IReadOnlyList<CategoricalColumn>? categorical,
        int rows
    )
    {
        var column = categorical?.FirstOrDefault(column => column.Name == term.Name) ?? throw Lacking(term.Name);
        column.RequireOneForEach(rows);
        int[] indicators = term.IndicatorsOf(column.Values);
        int unseen = Array.IndexOf(indicators, CategoricalTerm.Unknown);
        return unseen < 0 ? (column, indicators) : throw term.Unseen(column.Values[unseen], unseen);
    }

    /// <summary>Each given column's coefficient, or null if they go by position.</summary>
    private int[]? MatchColumns<T>(RowMatrix<T> rows, IReadOnlyList<string>? names)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (names is null || ColumnNames is null || names.SequenceEqual(ColumnNames))
        {
            bool widthFits = rows.IsSparse ? rows.Columns <= InputDimension : rows.Columns == InputDimension;
            return widthFits
                ? null
                : throw new InvalidInputException(
                    $"The rows have {rows.Columns} columns, but the model takes {InputDimension}."
                );
        }

        var columnsByName = names
            .Index()
            .ToLookup(column => column.Item, column => column.Index, StringComparer.Ordinal);
        int[] places = [.. Enumerable.Repeat(Unused, names.Count)];
        foreach (var (place, name) in ColumnNames.Index())
        {
            int[] columns = [.. columnsByName[name]];
            if (columns is [])
            {
                throw Lacking(name);
            }

            if (columns.Length > 1 || places[columns[0]] != Unused)
            {
                throw new InvalidInputException(
                    $"Several columns are named \"{name}\", so they cannot be matched by name."
                );
            }

            places[columns[0]] = place;
        }

        return places;
    }

    /// <summary>Returns whether the row has an entry in a column that was always 0.</summary>
    private bool AddNumbers<T>(RowMatrix<T> rows, int row, int[]? places, Span<double> predicted, double[]? design)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (HasIntercept)
        {
            Add(Coefficients[0].Length - 1, 1, predicted, design);
        }

        bool hasUnused = false;
        var values = rows.StoredValues(row);
        for (int position = 0; position < values.Length; position++)
        {
            int column = rows.ColumnOfStored(row, position);
            int place = places?[column] ?? column;
            if (place == Unused)
            {
                continue;
            }

            double value = double.CreateTruncating(values[position]);
            if (!double.IsFinite(value))
            {
                throw InvalidInputException.NotFinite(null, row, column, value);
            }

            Add(place, value, predicted, design);
            hasUnused |= RowSpace is not null && value != 0 && RowSpace.IsUnused(place);
        }

        return hasUnused;
    }

    /// <summary>Returns why the row has no prediction, if a level is the cause.</summary>
    private string? AddLevels(
        (CategoricalColumn Column, int[] Indicators)[] levels,
        int row,
        Span<double> predicted,
        double[]? design
    )
    {
        int first = InputDimension;
        for (int term = 0; term < levels.Length; term++)
        {
            var (column, indicators) = levels[term];
            if (indicators[row] == CategoricalTerm.Weightless)
            {
                return $"The level {column.Name}={column.Values[row]} was only in rows of weight 0.";
            }

            if (indicators[row] >= 0)
            {
                Add(first + indicators[row], 1, predicted, design);
            }

            first += Terms.Categorical[term].Indicators;
        }

        return null;
    }

    private void Add(int coefficient, double value, Span<double> predicted, double[]? design)
    {
        design?[coefficient] = value;
        for (int response = 0; response < predicted.Length; response++)
        {
            predicted[response] += value * Coefficients[response][coefficient];
        }
    }
}

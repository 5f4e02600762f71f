using System.Numerics;

namespace RandSketch;

/// <summary>
/// A fitted linear model, which predicts for later rows. It keeps float64, and is immutable and thread-safe.
/// </summary>
public sealed class RegressionModel
{
    private const int Unused = -1;

    internal RegressionModel(ModelTerms terms, double[][] coefficients)
    {
        Terms = terms;
        Coefficients = coefficients;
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

    /// <summary>Reads a model from <see cref="Save"/>'s file.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is not a model, or is damaged, or is from a later format.
    /// </exception>
    public static RegressionModel Load(string path) => RegressionFile.Load(path);

    /// <summary>Writes one checksummed file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => RegressionFile.Save(path, this);

    /// <summary>The prediction for each row, with a column for each response.</summary>
    /// <param name="rows">The numbers. Sparse rows may be narrower than the model.</param>
    /// <param name="columnNames">
    /// Their columns' names. If the model has names too, columns are matched by them, and others are ignored.
    /// </param>
    /// <param name="categorical">The categorical columns, in any order.</param>
    /// <exception cref="InvalidInputException">
    /// A column is lacking, a value is not finite, or a level is new.
    /// </exception>
    public DenseMatrix<double> Predict<T>(
        RowMatrix<T> rows,
        IReadOnlyList<string>? columnNames = null,
        IReadOnlyList<CategoricalColumn>? categorical = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        int[]? places = MatchColumns(rows, ColumnNameList.CheckedCopy(columnNames, rows.Columns));
        var predictions = new DenseMatrix<double>(rows.Rows, Responses);
        for (int row = 0; row < rows.Rows; row++)
        {
            AddNumbers(rows, row, places, predictions.Row(row));
        }

        int first = InputDimension;
        foreach (var term in Terms.Categorical)
        {
            var column = categorical?.FirstOrDefault(column => column.Name == term.Name) ?? throw Lacking(term.Name);
            AddLevels(term, first, column, predictions);
            first += term.Indicators;
        }

        return predictions.IsFinite(RunOptions.OneThread)
            ? predictions
            : throw new InvalidInputException("A prediction overflows float64.");
    }

    private static InvalidInputException Lacking(string name) =>
        new($"The model needs the column \"{name}\", but there is none.");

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

    private void AddNumbers<T>(RowMatrix<T> rows, int row, int[]? places, Span<double> predicted)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (HasIntercept)
        {
            Add(Coefficients[0].Length - 1, 1, predicted);
        }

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

            Add(place, value, predicted);
        }
    }

    private void AddLevels(
        CategoricalTerm term,
        int firstIndicator,
        CategoricalColumn column,
        DenseMatrix<double> predictions
    )
    {
        column.RequireOneForEach(predictions.Rows);
        foreach (var (row, level) in column.Values.Index())
        {
            int indicator = term.IndicatorOf(level) ?? throw term.Unseen(level, row);
            if (indicator >= 0)
            {
                Add(firstIndicator + indicator, 1, predictions.Row(row));
            }
        }
    }

    private void Add(int coefficient, double value, Span<double> predicted)
    {
        for (int response = 0; response < predicted.Length; response++)
        {
            predicted[response] += value * Coefficients[response][coefficient];
        }
    }
}

using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary><c>lstsq --using</c>: writes a model's prediction for each row, as the rows are read.</summary>
internal sealed class Prediction(
    Invocation call,
    OutputOptions output,
    RegressionModel model,
    MatrixFile file,
    bool dropsRows,
    TrueValues? truth
)
{
    private readonly List<long> _withoutLevel = [];
    private readonly List<(long Row, string Reason)> _undetermined = [];

    // Each response's predictions, which are kept only to be scored.
    private readonly List<double>[] _predicted =
    [
        .. Enumerable.Range(0, truth is null ? 0 : model.Responses).Select(_ => new List<double>()),
    ];

    // The rows that the reader has given, and those of them that were predicted.
    private long _seen;
    private long _written;
    private long _withUnusedColumns;

    /// <summary>Float32 rows stay so, since the model allows for the rounding of their type.</summary>
    public PredictionSummary Write() => file.IsFloat32 ? Write<float>() : Write<double>();

    private PredictionSummary Write<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] slots = [.. model.CategoricalNames.Select(SlotOf)];
        using var writer = call.CreateResult(
            output,
            Cells.After(file, [.. Headings().Select(Cells.RealColumn)]),
            file.Paths
        );
        foreach (var (rows, identity) in file.Pass<T>(call.Run, withIdentity: writer.IsTable || slots is not []))
        {
            foreach (var (first, count) in CompleteRuns(rows.Rows, identity, Collector(slots)))
            {
                var cells = identity?[first..(first + count)];
                Add(writer, cells, Predict(rows.Slice(first, count), cells, slots, _seen + first));
            }

            _seen += rows.Rows;
        }

        if (_written == 0)
        {
            throw new InvalidInputException($"{file.Name}: every row has a missing value, so none is left.");
        }

        var dropped = file.Dropped?.AndKept(_withoutLevel);
        if (_withoutLevel is not [])
        {
            call.Terminal.FindDropped = () => dropped;
            call.Terminal.Note($"{file.Name}: with those that lack a level, {dropped!.Describe()}");
        }

        if (_withUnusedColumns > 0)
        {
            call.Terminal.Note(
                $"{file.Name}: columns that were 0 in every fitted row count for nothing. "
                    + $"They have entries in {Words.Count(_withUnusedColumns, "row")}."
            );
        }

        var scores = truth?.Score(_predicted, dropped);
        writer.Commit();
        return new(model, file.Name, _written, _undetermined, scores, output.Path(call.Parsed));
    }

    /// <summary>NA is no gap in a column where the model has it as a level.</summary>
    private LevelCollector Collector(int[] slots) =>
        new(model.CategoricalNames, slots, (name, level) => model.LevelsOf(name).Contains(level));

    /// <summary>Under <c>--missing drop</c>, a row that lacks a level goes too.</summary>
    private IEnumerable<(int First, int Count)> CompleteRuns(int rows, Cell[][]? identity, LevelCollector levels)
    {
        bool drops = dropsRows && identity is not null;
        int first = 0;
        for (int row = 0; drops && row < rows; row++)
        {
            if (!levels.IsComplete(identity![row]))
            {
                _withoutLevel.Add(_seen + row);
                yield return (first, row - first);
                first = row + 1;
            }
        }

        yield return (first, rows - first);
    }

    private IEnumerable<string> Headings()
    {
        if (model.Responses == 1)
        {
            return ["prediction"];
        }

        var responses = model.ResponseNames ?? [.. Enumerable.Range(0, model.Responses).Select(side => $"{side}")];
        return responses.Select(name => $"prediction_{name}");
    }

    private int SlotOf(string name) =>
        ColumnNaming.IndexOf(file.IdentityNames, name)
        ?? throw new InvalidInputException($"{file.Name}: the model needs the column \"{name}\", but there is none.");

    private DenseMatrix<double> Predict<T>(RowMatrix<T> rows, Cell[][]? cells, int[] slots, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var levels = Collector(slots);
        Array.ForEach(cells ?? [], levels.Add);
        try
        {
            var prediction = model.PredictWhereDetermined(rows, columnNames: null, levels.Columns);
            _undetermined.AddRange(prediction.Undetermined.Select(gap => (_written + gap.Row, gap.Reason)));
            _withUnusedColumns += prediction.RowsWithUnusedColumns;
            return prediction.Values;
        }
        catch (InvalidInputException exception)
        {
            throw Streaming.InPiece(LevelQuestion.WithFlags(exception) ?? exception, file.Name, firstRow);
        }
    }

    private void Add(ResultWriter writer, Cell[][]? cells, DenseMatrix<double> predicted)
    {
        if (!writer.IsTable)
        {
            writer.AddReals(predicted.ToArray(), width: model.Responses == 1 ? null : model.Responses);
        }

        for (int row = 0; writer.IsTable && row < predicted.Rows; row++)
        {
            var leading = cells?[row] ?? [Cells.Whole(_written + row)];
            writer.AddRecord([.. leading, .. predicted.Row(row).ToArray().Select(Cell.Of)]);
        }

        foreach (var (side, kept) in _predicted.Index())
        {
            kept.AddRange(Enumerable.Range(0, predicted.Rows).Select(row => predicted[row, side]));
        }

        _written += predicted.Rows;
    }
}

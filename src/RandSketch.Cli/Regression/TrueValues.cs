using System.Globalization;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The responses that come with later rows, which score a model's predictions.</summary>
/// <param name="Name">That of their file.</param>
/// <param name="Sides">For each response, a value for each row of the file. A gap is NaN.</param>
internal sealed record TrueValues(string Name, double[][] Sides)
{
    private const string LibsvmLabel = "label";

    /// <summary>
    /// From the file B, from the columns that the user names, or else from those that the model was fitted to. It is null
    /// if none was asked for and the rows have none.
    /// </summary>
    public static TrueValues? Read(
        Invocation call,
        ReadOptions options,
        string path,
        string? pathOfB,
        string[] targets,
        RegressionModel model
    )
    {
        if (pathOfB is not null)
        {
            using var b = InputOptions.OpenBeside(pathOfB, options, call.Terminal, call.Run);
            var rows = b.Rows<double>().ReadAll(call.Run).ToDense();
            return Checked(b.Name, model.Responses == 1 && rows.Rows == 1 ? [rows.ToArray()] : Columns(rows, b), model);
        }

        // The rows are read twice, which a stream does not allow.
        if (!ModelInput.AreFiles([path]))
        {
            return targets is []
                ? null
                : throw new ArgumentException("With --using, --target needs a file, and not a stream.");
        }

        options = options with
        {
            Column = null,
            Columns = [],
            Ids = [],
            Exclude = [],
            Suspects = Suspects.Keep,
            VectorNeed = VectorNeed.Optional,
        };
        if (targets is not [])
        {
            return InTable(path, options, targets, model, call.Run);
        }

        try
        {
            return InTable(path, options, targets: null, model, call.Run);
        }
        catch (InvalidInputException error)
        {
            // Nobody asked for a score, and the predictions may not need what could not be read.
            call.Terminal.Note($"The predictions are not scored. {error.Message}");
            return null;
        }
    }

    /// <summary>Scores the predictions, which lack the rows that were dropped. A response with no value has null.</summary>
    public PredictionScore?[] Score(List<double>[] predicted, DroppedRows? dropped)
    {
        long rows = dropped?.Total ?? predicted[0].Count;
        if (Sides[0].Length != rows)
        {
            throw new InvalidInputException($"{Name} has {Sides[0].Length} true values, but there are {rows} rows.");
        }

        double[] Kept(double[] values) => dropped is null ? values : [.. dropped.Kept().Select(row => values[row])];
        return [.. predicted.Zip(Sides, (own, actual) => PredictionScore.Of([.. own], Kept(actual)))];
    }

    private static TrueValues? InTable(
        string path,
        ReadOptions options,
        string[]? targets,
        RegressionModel model,
        RunOptions run
    )
    {
        using var whole = MatrixFile.Open([path], options with { Missing = MissingValues.Zero }, run);
        if (
            whole.Format == MatrixFormat.Libsvm
            && whole.IdentityNames.ToList().IndexOf(LibsvmLabel) is >= 0 and int slot
        )
        {
            double[] labels = [.. whole.ReadIdentities(run).Select(cells => Parsed(cells[slot]))];
            return targets is null && model.Responses > 1 ? null : Checked(whole.Name, [labels], model);
        }

        var present = (whole.ColumnNames ?? []).Concat(whole.IdentityNames).Select(ColumnNaming.Fold).ToHashSet();
        var names = targets ?? model.ResponseNames;
        if (names is null || (targets is null && !names.All(name => present.Contains(ColumnNaming.Fold(name)))))
        {
            return null;
        }

        // Each is read alone, so that a gap in one costs the others no row.
        double[][] Read(string name)
        {
            var chosen = options with
            {
                Columns = [name],
                Missing = MissingValues.Drop,
                VectorNeed = VectorNeed.Required,
                Vocabulary = new TargetVocabulary(targets is null ? "the model" : "--target", FileOption.Columns),
            };
            using var file = MatrixFile.Open([path], chosen, run);
            return Columns(file.Rows<double>().ReadAll(run).ToDense(), file);
        }

        return Checked(whole.Name, [.. names.SelectMany(Read)], model);
    }

    private static double Parsed(string? label) =>
        double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN;

    private static double[][] Columns(DenseMatrix<double> rows, MatrixFile file)
    {
        var dropped = file.Dropped ?? new([], rows.Rows);
        double[] Column(int side)
        {
            double[] values = [.. Enumerable.Repeat(double.NaN, (int)dropped.Total)];
            foreach (var (kept, row) in dropped.Kept().Index())
            {
                values[row] = rows[kept, side];
            }

            return values;
        }

        return [.. Enumerable.Range(0, rows.Columns).Select(Column)];
    }

    private static TrueValues Checked(string name, double[][] sides, RegressionModel model) =>
        sides.Length == model.Responses
            ? new(name, sides)
            : throw new InvalidInputException(
                $"{name}: the model predicts {Words.Count(model.Responses, "response")}, but {sides.Length} were given."
            );
}

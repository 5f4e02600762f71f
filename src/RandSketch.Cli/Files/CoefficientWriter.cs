using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Writes a least-squares solution: a row for each unknown, and a column for each right-hand side.</summary>
internal sealed class CoefficientWriter(Invocation call, OutputOptions output)
{
    /// <summary>A table gets the names of the unknowns and of the targets, where there are any.</summary>
    public void Save(DenseMatrix<double> coefficients, string[]? names, IReadOnlyList<string>? targets)
    {
        var format = output.Format(call.Parsed);
        if (format == MatrixFormat.Npy)
        {
            SaveArray(coefficients, targets);
        }
        else if (names is not null && ResultWriter.Writes(format))
        {
            SaveTable(coefficients, names, targets);
        }
        else
        {
            SaveMatrix(coefficients);
        }
    }

    /// <summary>One right-hand side gives an array with one axis, as NumPy does.</summary>
    private void SaveArray(DenseMatrix<double> coefficients, IReadOnlyList<string>? targets)
    {
        using var writer = call.CreateResult(output, Columns(coefficients.Columns, targets), inputs: []);
        int? width = coefficients.Columns == 1 ? null : coefficients.Columns;
        writer.AddReals(coefficients.ToArray(), width);
        writer.Commit();
    }

    private void SaveTable(DenseMatrix<double> coefficients, string[] names, IReadOnlyList<string>? targets)
    {
        using var writer = call.CreateResult(output, Columns(coefficients.Columns, targets), inputs: []);
        for (int row = 0; row < coefficients.Rows; row++)
        {
            double[] values = coefficients.Row(row).ToArray();
            writer.AddRecord([new Cell(names[row]), .. values.Select(Cell.Of)]);
        }

        writer.Commit();
    }

    private void SaveMatrix(DenseMatrix<double> coefficients)
    {
        using var writer = call.CreateMatrix<double>(output, coefficients.Columns);
        writer.Write(coefficients, call.Run);
        writer.Commit();
    }

    private static IdentityColumn[] Columns(int sides, IReadOnlyList<string>? targets) =>
        [new IdentityColumn("name"), .. Headings(sides, targets).Select(Cells.RealColumn)];

    private static IEnumerable<string> Headings(int sides, IReadOnlyList<string>? targets)
    {
        if (sides == 1)
        {
            return ["coefficient"];
        }

        if (targets?.Count == sides)
        {
            return targets;
        }

        return Enumerable.Range(0, sides).Select(side => $"coefficient_{side}");
    }
}

using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The table of <c>lstsq --summary</c>: a record for each coefficient of each response.</summary>
internal static class StatisticsWriter
{
    private static readonly string[] Figures = ["coefficient", "standard_error", "t", "p", "lower", "upper"];

    /// <summary>Opens the file, so that an unusable one is refused before the solve.</summary>
    public static ResultWriter Open(Invocation call, OutputOptions output, string path)
    {
        var writer = output.CreateBeside(
            call,
            path,
            [new("response"), new("name"), .. Figures.Select(Cells.RealColumn)]
        );
        if (!writer.IsTable)
        {
            writer.Dispose();
            throw new ArgumentException(
                $"{path}: --summary is a table. End the name in .csv, .tsv, .jsonl, .json or .parquet."
            );
        }

        return writer;
    }

    public static void Write(ResultWriter writer, RegressionModel model, IReadOnlyList<RegressionStatistics> statistics)
    {
        foreach (var (side, ofResponse) in statistics.Index())
        {
            foreach (var estimate in ofResponse.Coefficients)
            {
                double?[] figures =
                [
                    estimate.Value,
                    estimate.StandardError,
                    estimate.T,
                    estimate.P,
                    estimate.Lower,
                    estimate.Upper,
                ];
                var cells = figures.Select(figure =>
                    figure is { } number && double.IsFinite(number) ? Cell.Of(number) : default
                );
                writer.AddRecord([new Cell(FitText.ResponseName(model, side)), new Cell(estimate.Name), .. cells]);
            }
        }

        writer.Finish();
    }
}

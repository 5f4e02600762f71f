using System.Numerics;
using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What <c>pca</c> prints for a new fit. <paramref name="rows"/> is over all MPI ranks.</summary>
internal sealed class PcaSummary<T>(SvdResult<T> result, long rows, MatrixFile file, string folder, string scoresPath)
    : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The files hold them all.
    private const int MostComponentsShown = 20;
    private const int MostColumnsShown = 3;

    // A smaller loading would be printed as 0.00.
    private const double SmallestLoadingShown = 0.005;

    private SvdModel Model => result.Model;

    /// <summary>Why nothing was written, or null if it was.</summary>
    public string? Miss()
    {
        if (result.Converged)
        {
            return null;
        }

        string remedy = Model.Scales is null ? "Use --standardize" : "Change the units of the smallest columns";
        return result.HidingColumn is { } column
            ? $"The values in {Words.Column(file, column)} are so much larger than others that rounding hides the "
                + $"smaller components. No file was written. {remedy}, or leave that column out with --exclude."
            : "The components did not converge. No file was written. Ask for fewer, or use --type float64.";
    }

    protected override void PrintRemarks(Terminal terminal)
    {
        if (result.DominantColumn is { } column && result.Converged)
        {
            terminal.Warn(
                $"Most of the variance is in {Words.Column(file, column)}, "
                    + "whose values spread far wider than the others'. "
                    + "If that is only its units, the first component says little. "
                    + "--standardize gives each column the same weight."
            );
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("columns", Model.InputDimension);
        json.WriteNumber("rank", Model.Rank);
        json.WriteNumbersOrNull("variances", Model.Variances!.Select(variance => (double?)variance));
        json.WriteNumbers("explained_variance", Model.ExplainedVariance);
        json.WriteNumbers("singular_values", Model.SingularValues);
        json.WriteNumber("error", Model.Error);
        json.WriteNumberOrNull("dominant_column", result.DominantColumn);
        json.WriteBoolean("converged", result.Converged);
    }

    protected override List<string> Lines()
    {
        if (!result.Converged)
        {
            return [];
        }

        string explained = Words.Explained(Math.Min(1, Model.ExplainedVariance.Sum()));
        string columns = Words.Count(Model.InputDimension, Model.Scales is null ? "column" : "standardised column");
        List<string> lines =
        [
            $"{Words.Count(Model.Rank, "component")} in place of {columns} {(Model.Rank == 1 ? "keeps" : "keep")} "
                + $"{explained} of the variance in {Words.Count(rows, "row")}.",
            .. ComponentLines(),
        ];
        if (Model.Rank > MostComponentsShown)
        {
            lines.Add($"  and {Model.Rank - MostComponentsShown:N0} more, which --json lists");
        }

        lines.Add(
            $"Wrote the {(Model.IsWhitened ? "whitened " : "")}scores to {scoresPath}, "
                + $"and loadings.csv and the model to {folder}. For later rows:"
        );
        lines.Add($"  randsketch pca NEW -o OUT --using {Words.Quoted(folder)}");
        return lines;
    }

    private IEnumerable<string> ComponentLines()
    {
        var components = Model.Components<double>();
        string[] names = PcaNames.OfComponents(Math.Min(Model.Rank, MostComponentsShown));
        List<string[]> figures =
        [
            ["", "variance", "share", "so far"],
        ];
        List<string> columns = ["the columns that weigh most"];
        double soFar = 0;
        foreach (var (component, name) in names.Index())
        {
            double share = Model.ExplainedVariance[component];
            soFar += share;
            figures.Add([
                name,
                FitText.Figure(Model.Variances![component], 5),
                $"{100 * share:0.0}%",
                $"{100 * soFar:0.0}%",
            ]);
            columns.Add(
                share == 0
                    ? "none, since nothing varies along it"
                    : HeaviestColumns(components.Row(component).ToArray())
            );
        }

        return TextTable.Lines(figures).Zip(columns, (left, right) => $"{left}  {right}");
    }

    private string HeaviestColumns(double[] loadings)
    {
        var heaviest = loadings.Index().OrderByDescending(column => Math.Abs(column.Item)).Take(MostColumnsShown);
        var shown = heaviest.Where((column, place) => place == 0 || Math.Abs(column.Item) >= SmallestLoadingShown);
        return string.Join(
            ", ",
            shown.Select(column => $"{PcaNames.OfColumn(Model, column.Index)} {column.Item:+0.00;-0.00}")
        );
    }
}

using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>svd</c> prints for a new decomposition. <paramref name="rows"/> is over all MPI ranks.</summary>
internal sealed class SvdSummary<T>(
    SvdResult<T> result,
    long rows,
    bool centered,
    bool hasNames,
    string folder,
    string scoresPath
) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // About a line's worth. The JSON and s.npy hold them all.
    private const int MostValuesShown = 10;

    private SvdModel Model => result.Model;

    protected override void PrintRemarks(Terminal terminal)
    {
        if (Model.Error >= 1)
        {
            terminal.Warn(
                "The error is as large as the matrix, whose spectrum is too flat for this method. "
                    + "Use a smaller --eps, or the default method."
            );
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumbers("singular_values", Model.SingularValues);
        json.WriteNumber("error", Model.Error);
        json.WriteNumber("rank", Model.Rank);
        json.WriteNumbers("explained_variance", Model.ExplainedVariance);
        json.WriteNumber("rows", rows);
        json.WriteNumber("columns", Model.InputDimension);
        json.WriteString("method", Names.Of(result.Method));
        json.WriteNumber("iterations", result.Iterations);
        json.WriteBoolean("converged", result.Converged);
    }

    protected override List<string> Lines()
    {
        List<string> lines = [ErrorLine(), MethodLine(), ValuesLine()];
        if (result.Converged)
        {
            string scores = Words.Target(scoresPath);
            if (centered && hasNames)
            {
                lines.Add(
                    "For a table, `randsketch pca` names the columns that weigh most, and can standardise their units."
                );
            }

            lines.Add($"Wrote the factors and the model to {folder}, and the scores to {scores}. For later rows:");
            lines.Add($"  randsketch svd NEW -o OUT --using {Words.Quoted(folder)}");
        }

        return lines;
    }

    private string MethodLine()
    {
        string iterations = result.Iterations > 0 ? $" in {Words.Count(result.Iterations, "iteration")}" : "";
        return $"Rank {Model.Rank} of {rows}×{Model.InputDimension}, by {Names.Of(result.Method)}{iterations}.";
    }

    private string ErrorLine()
    {
        string explained = Words.Explained(Math.Min(1, Model.ExplainedVariance.Sum()));
        string total = centered ? "variance" : "sum of squares";
        return $"With {Words.Count(Model.Rank, "number")} a row in place of {Model.InputDimension:N0}, "
            + $"{explained} of the {total} is explained. "
            + $"The estimated relative error is {Model.Error:G4}.";
    }

    private string ValuesLine()
    {
        var shown = Model.SingularValues.Take(MostValuesShown).Select(value => $"{value:G6}");
        string more = Model.Rank > MostValuesShown ? ", …" : "";
        return $"Singular values: {string.Join(", ", shown)}{more}";
    }
}

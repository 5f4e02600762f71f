using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>lstsq</c> prints.</summary>
/// <param name="result">The solution.</param>
/// <param name="asked">What was asked for.</param>
/// <param name="leftOut">The columns of ids and text, which took no part in the fit.</param>
/// <param name="written">The files that were written, if the solve converged.</param>
/// <param name="modelPath">The one of them that holds the model, if any.</param>
internal sealed class LstsqSummary<T>(
    LeastSquaresResult<T> result,
    LeastSquaresOptions asked,
    IReadOnlyList<string> leftOut,
    string[] written,
    string? modelPath
) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A longer list would push the rest of the summary off the screen. The file holds them all.
    private const int MostCoefficientsShown = 50;
    private const int MostUndeterminedNamed = 20;

    private RegressionModel Model => result.Model;

    private bool HasErrors =>
        result.Statistics?.Any(side => side.Coefficients.Any(estimate => estimate.StandardError is not null)) == true;

    /// <summary>Why no solution was written, or null if one was.</summary>
    public string? Miss()
    {
        if (result.Converged)
        {
            return null;
        }

        return result.Method switch
        {
            LeastSquaresMethod.SketchAndSolve => $"The sketch missed eps = {asked.Epsilon}. No file was written. "
                + "Try another --seed or the default map, or leave out --eps.",
            LeastSquaresMethod.Qr => "This matrix is too ill conditioned to solve in float64. No file was written. "
                + "Centre its columns, bring them to similar scales, or use a larger --ridge.",
            _ => $"The solve did not converge in {Words.Count(result.Iterations, "iteration")}. "
                + "No file was written. Raise --max-iterations, or use "
                + (result.Method == LeastSquaresMethod.Iterative ? "a larger --ridge." : "--method qr."),
        };
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumberOrNull("residual", result.Residual);
        json.WriteNumber("rank", result.Rank);
        json.WriteNumber("iterations", result.Iterations);
        json.WriteString("method", Names.Of(result.Method));
        json.WriteNumberOrNull("condition", result.Condition);
        json.WriteBoolean("converged", result.Converged);
        json.WriteNumber("sketch_rows", result.SketchRows);
        json.WriteString("guarantee", result.Guarantee is { } guarantee ? Words.Name(guarantee) : null);
        json.WriteNumberOrNull("excess", result.Excess);
        json.WriteStrings("left_out", leftOut);
        json.WriteBoolean("intercept", Model.HasIntercept);
        json.WriteStrings("names", Model.CoefficientNames);
        WriteForEachResponse(json, "coefficients", side =>
            Enumerable
                .Range(0, result.Coefficients.Rows)
                .Select(j => result.Converged ? result.Coefficients[j, side] : default(double?))
        );
        json.WriteNumber("ridge", result.Ridge);
        if (asked.AutoRidge)
        {
            json.WriteNumbers("ridges_tried", result.RidgeCurve.Select(point => point.Ridge));
            json.WriteNumbersOrNull("ridge_errors", result.RidgeCurve.Select(point => (double?)point.Error));
        }

        json.WriteBoolean("robust", asked.Robust);
        if (UndeterminedNames() is { } undetermined)
        {
            json.WriteStrings("undetermined", undetermined);
        }
        else
        {
            json.WriteNull("undetermined");
        }

        json.WriteBoolean("has_constant", result.HasConstant);
        json.WriteNumbersOrNull("r_squared", result.RSquared);
        json.WriteNumbersOrNull(
            "residual_deviation",
            Enumerable.Range(0, Model.Responses).Select(side => result.Statistics?[side].ResidualDeviation)
        );
        json.WriteNumberOrNull("degrees_of_freedom", result.Statistics?[0].DegreesOfFreedom);
        WriteForEachCoefficient(json, "standard_errors", estimate => estimate.StandardError);
        WriteForEachCoefficient(json, "p_values", estimate => estimate.P);
    }

    protected override List<string> Lines()
    {
        List<string> lines = result.Converged
            ?
            [
                .. Enumerable.Range(0, Model.Responses).SelectMany(FitLines),
                .. TermLines(),
                .. RidgeText.Lines(result.RidgeCurve, result.Ridge, asked.Standardize),
            ]
            : [];
        if (leftOut.Count > 0)
        {
            lines.Add(
                $"Left out of the fit: {string.Join(", ", leftOut.Select(Words.IdentityName))}. "
                    + "--columns brings in numbers and true or false, and --categorical text."
            );
        }

        lines.Add(MethodLine());
        lines.Add(
            $"The residuals' length is {result.Residual:G8}, and the rank {result.Rank}. "
                + "The condition number, which grows as columns overlap or differ in size, "
                + $"is about {FitText.Figure(result.Condition, 2)}."
        );
        if (result.Converged)
        {
            string wrote = $"Wrote {Words.List(written.Select(Words.Target))}.";
            lines.AddRange(
                modelPath is null
                    ? [wrote]
                    :
                    [
                        $"{wrote} For later rows:",
                        $"  randsketch lstsq NEW --using {Words.Quoted(modelPath)} -o predictions.csv",
                    ]
            );
        }

        return lines;
    }

    private void WriteForEachCoefficient(Utf8JsonWriter json, string name, Func<CoefficientEstimate, double?> figure) =>
        WriteForEachResponse(json, name, side =>
            result.Statistics?[side].Coefficients.Select(figure) ?? new double?[result.Coefficients.Rows]
        );

    private void WriteForEachResponse(Utf8JsonWriter json, string name, Func<int, IEnumerable<double?>> figures)
    {
        json.WriteStartArray(name);
        for (int side = 0; side < Model.Responses; side++)
        {
            json.WriteNumbersOrNull(name: null, figures(side));
        }

        json.WriteEndArray();
    }

    private IEnumerable<string> FitLines(int side)
    {
        var statistics = result.Statistics?[side];
        var verdict = FitText.Verdict(
            FitText.ResponseName(Model, side),
            result.RSquared[side],
            statistics,
            result.HasConstant
        );
        if (result.Coefficients.Rows > MostCoefficientsShown)
        {
            return verdict;
        }

        if (HasErrors)
        {
            return [.. verdict, .. FitText.Table(statistics!, asked.Confidence)];
        }

        string[][] rows =
        [
            .. Model.CoefficientNames.Select((name, j) => new[] { name, $"{result.Coefficients[j, side]:G8}" }),
        ];
        return [.. verdict, .. TextTable.Lines(rows)];
    }

    private IEnumerable<string> TermLines()
    {
        if (result.Coefficients.Rows > MostCoefficientsShown)
        {
            yield return $"The {result.Coefficients.Rows:N0} coefficients are too many to show. "
                + "--summary saves their table.";
        }

        if (WhatIsUndetermined() is { } undetermined)
        {
            yield return undetermined;
        }

        if (WhyErrorsAreLacking() is { } reason)
        {
            yield return reason;
        }

        if (Model.Baselines.Count > 0)
        {
            yield return $"Each level is measured against its column's baseline: {Words.List(Model.Baselines)}.";
        }

        if (!Model.HasIntercept)
        {
            yield return result.HasConstant
                ? "No intercept was fitted, but the columns hold a constant, so R² is measured about the mean."
                : "No intercept was fitted, so R² is measured about zero, and not about the mean. "
                    + "--intercept fits one.";
        }
    }

    private string[]? UndeterminedNames()
    {
        var names = Model.CoefficientNames;
        return result.UndeterminedCoefficients?.Select(j => names[j]).ToArray();
    }

    private string? WhatIsUndetermined()
    {
        string rank =
            $"The rank is {result.Rank}, below the {result.Coefficients.Rows} unknowns, "
            + "so many solutions fit equally well. This is the one of least norm.";
        return UndeterminedNames() switch
        {
            null => $"{rank} With fewer rows than columns, that choice decides the coefficients and the predictions.",
            [] => null,
            { Length: > MostUndeterminedNamed } names =>
                $"{rank} The data does not determine {names.Length:N0} of the coefficients. --json names them.",
            var names => $"{rank} The data does not determine the {(names is [_] ? "coefficient" : "coefficients")} "
                + $"of {Words.List(names)}.",
        };
    }

    private string? WhyErrorsAreLacking()
    {
        if (asked.Statistics == StatisticsMode.None)
        {
            return null;
        }

        if (result.Statistics is not [var first, ..])
        {
            return "Standard errors were left out, since they would take a while. --statistics gives them.";
        }

        if (result.Ridge > 0 || result.Method == LeastSquaresMethod.SketchAndSolve)
        {
            return $"A fit with {(result.Ridge > 0 ? "--ridge" : "--eps")} has no standard errors.";
        }

        if (first.DegreesOfFreedom == 0 || first.Observations < result.Coefficients.Rows)
        {
            return "There are too few rows for standard errors.";
        }

        if (!HasErrors && result.Method == LeastSquaresMethod.Iterative)
        {
            return "The iterative method gives no standard errors.";
        }

        if (asked.Robust)
        {
            bool lacksSome = first.Coefficients.Any(estimate => estimate.StandardError is null);
            return "The standard errors are robust (HC3)."
                + (lacksSome ? " A coefficient has none if it is not determined, or if a single row decides it." : "");
        }

        return first.Coefficients.Any(estimate => estimate.StandardError is null)
            ? "Columns that depend on one another have no standard error, "
                + "since the data cannot tell their effects apart."
            : null;
    }

    private string MethodLine()
    {
        if (result.Method is LeastSquaresMethod.Qr or LeastSquaresMethod.Cholesky)
        {
            return $"Method: {Names.Of(result.Method)}{(result.Converged ? ", to full accuracy" : "")}.";
        }

        if (result.Method is LeastSquaresMethod.Preconditioned or LeastSquaresMethod.Iterative)
        {
            string iterations = Words.Count(result.Iterations, "iteration");
            string accuracy = result.Converged ? " to full accuracy" : "";
            string sketch = result.SketchRows > 0 ? $" by a sketch of {result.SketchRows} rows" : "";
            return $"Method: {Names.Of(result.Method)}{sketch}, in {iterations}{accuracy}.";
        }

        string check = result.Excess is { } excess
            ? $"Checked: it is about {Words.Share(excess, 1)} above the best."
            : "Not checked, and the residual is an estimate, since the stream was read once.";
        return $"Method: sketch-and-solve, with {result.SketchRows} rows. "
            + $"Guarantee: {Words.Name(result.Guarantee!.Value)}, "
            + $"for a squared residual at most {Words.Percent(asked.Epsilon!.Value)} above the best. {check}";
    }
}

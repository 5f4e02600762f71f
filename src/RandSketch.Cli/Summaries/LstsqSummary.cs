using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>lstsq</c> prints.</summary>
/// <param name="result">The solution.</param>
/// <param name="asked">What was asked for.</param>
/// <param name="names">A name for each coefficient, or null if the columns have none.</param>
/// <param name="leftOut">The columns of ids and text, which took no part in the fit.</param>
/// <param name="output">Where the coefficients were written, if the solve converged.</param>
internal sealed class LstsqSummary<T>(
    LeastSquaresResult<T> result,
    LeastSquaresOptions asked,
    string[]? names,
    IReadOnlyList<string> leftOut,
    string output
) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A longer list would push the rest of the summary off the screen. The file holds them all.
    private const int MostCoefficientsShown = 20;

    // float32 keeps about seven digits, and a condition number of 10⁶ can cost six of them.
    private const double LargestSafeFloat32Condition = 1e6;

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
                + "No file was written. Raise --max-iterations, or use --method qr.",
        };
    }

    protected override void PrintRemarks(Terminal terminal)
    {
        if (typeof(T) == typeof(float) && result.Condition > LargestSafeFloat32Condition)
        {
            terminal.Warn(
                $"The condition number is about {result.Condition:G2}, "
                    + "so rounding the coefficients to float32 may spoil the fit. --type float64 avoids that."
            );
        }

        int unknowns = result.Coefficients.Rows;
        if (result.Converged && asked.Ridge == 0 && result.Rank < unknowns)
        {
            terminal.Note(
                $"The rank is {result.Rank}, below the {unknowns} unknowns, so many solutions fit equally well. "
                    + "This is the one of least norm."
            );
        }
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
    }

    protected override List<string> Lines()
    {
        List<string> lines =
        [
            MethodLine(),
            $"Residual {result.Residual:G8}, rank {result.Rank}, condition about {result.Condition:G2}.",
        ];
        if (leftOut.Count > 0)
        {
            lines.Add($"Left out of the fit: {string.Join(", ", leftOut.Select(Words.IdentityName))}.");
        }

        if (result.Converged)
        {
            lines.AddRange(CoefficientLines());
            lines.Add(Words.Wrote(output));
        }

        return lines;
    }

    private string MethodLine()
    {
        if (result.Method == LeastSquaresMethod.Qr)
        {
            return result.Converged ? "Method: qr, to full accuracy." : "Method: qr.";
        }

        if (result.Method == LeastSquaresMethod.Preconditioned)
        {
            string iterations = Words.Count(result.Iterations, "iteration");
            string accuracy = result.Converged ? " to full accuracy" : "";
            return $"Method: preconditioned by a sketch of {result.SketchRows} rows, in {iterations}{accuracy}.";
        }

        string guarantee = Words.Name(result.Guarantee!.Value);
        string check = result.Excess is { } excess
            ? $"Checked: it is about {Words.Share(excess, 1)} above the best."
            : "Not checked, and the residual is an estimate, since the stream was read once.";
        return $"Method: sketch-and-solve, with {result.SketchRows} rows. "
            + $"Guarantee: {guarantee}, for a squared residual within 1 + {asked.Epsilon} of the best. {check}";
    }

    private IEnumerable<string> CoefficientLines()
    {
        if (names is null || names.Length > MostCoefficientsShown)
        {
            yield break;
        }

        int nameWidth = names.Max(name => name.Length);
        for (int row = 0; row < names.Length; row++)
        {
            T[] values = result.Coefficients.Row(row).ToArray();
            string cells = string.Concat(values.Select(value => $"{value, 16:G8}"));
            yield return $"  {names[row].PadRight(nameWidth)}{cells}";
        }
    }
}

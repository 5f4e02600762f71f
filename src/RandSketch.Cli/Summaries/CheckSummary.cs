using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What <c>check</c> prints.</summary>
/// <param name="check">What was measured.</param>
/// <param name="epsilon">The distortion accepted, or null if no verdict was asked for.</param>
/// <param name="hiding">The advice on a column so large that rounding hides distances, if there is one.</param>
/// <param name="dropped">The original's rows that were dropped, if any.</param>
internal sealed class CheckSummary(DistortionReport check, double? epsilon, string? hiding, DroppedRows? dropped)
    : Summary
{
    /// <summary>Why the check failed, or null if it did not.</summary>
    public string? Miss()
    {
        if (epsilon is null || CheckText.Failure(check, epsilon.Value) is not { } failure)
        {
            return null;
        }

        return hiding is null ? failure : $"{failure} {hiding}";
    }

    protected override void PrintRemarks(Terminal terminal)
    {
        // With an ε, this advice is a part of the miss.
        if (epsilon is null && hiding is not null)
        {
            terminal.Warn(hiding);
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        CheckText.Write(json, check);
        json.WriteNumberOrNull("eps", epsilon);
    }

    protected override List<string> Lines()
    {
        List<string> lines =
        [
            .. CheckText.Movement(check),
            .. CheckText.Findings(check),
            .. CheckText.WorstInFile(check, dropped),
            .. CheckText.Distribution(check),
        ];
        if (!check.AllPairs)
        {
            lines.Add(
                "Not checked: the pairs outside the sample, some of which are probably worse. "
                    + "--all-pairs checks them."
            );
        }

        if (check.Worst <= epsilon && check.Pairs > 0 && check.IsConclusive)
        {
            lines.Add(
                $"Passed: every pair measured is within 1 ± {epsilon}, "
                    + $"so none of their distances {Words.Allowance(epsilon.Value)}."
            );
        }

        return lines;
    }
}

using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>matmul</c> prints. <paramref name="output"/> is null if nothing was written.</summary>
internal sealed class MatmulSummary<T>(ProductResult<T> result, string? output) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // From this share of ‖AᵀB‖, the error is a large part of what is written.
    private const double SwampingError = 0.5;

    protected override void PrintRemarks(Terminal terminal)
    {
        if (result.ErrorOverResult >= SwampingError)
        {
            terminal.Warn(
                $"The error swamps the result: it is {result.ErrorOverResult:G2} times the size of AᵀB. "
                    + "The factors are nearly orthogonal, so they need a far taller sketch, or the exact product."
            );
        }

        if (result.ExactIsCheaper && !result.IsExact)
        {
            terminal.Warn("At these sizes the exact product would be cheaper than this sketch.");
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", result.Rows);
        json.WriteNumberOrNull("sketch_rows", result.IsExact ? null : result.Plan.Rows);
        json.WriteString("map", result.Plan.Map.Name);
        json.WriteString("guarantee", Words.Name(result.IsExact ? Guarantee.Proved : result.Plan.Guarantee));
        json.WriteBoolean("exact", result.IsExact);
        json.WriteBoolean("exact_is_cheaper", result.ExactIsCheaper);
        json.WriteNumberOrNull("error", result.Error);
        json.WriteNumberOrNull("error_over_factors", result.ErrorOverFactors);
        json.WriteNumberOrNull("error_over_result", result.ErrorOverResult);
    }

    protected override List<string> Lines()
    {
        List<string> lines = [ErrorLine(), MethodLine()];
        if (output is not null)
        {
            lines.Add($"Wrote {result.Product.Rows}×{result.Product.Columns} to {Words.Target(output)}.");
        }

        return lines;
    }

    private string MethodLine()
    {
        var plan = result.Plan;
        if (result.IsExact)
        {
            return $"The exact product is cheaper than a sketch of {plan.Rows} rows for these {result.Rows}, so it was taken.";
        }

        return $"Multiplied through a sketch of {plan.Rows} of the {result.Rows:N0} rows, "
            + $"with the {plan.Map.Name} map.";
    }

    private string ErrorLine() =>
        $"The product is off by about {Words.Share(result.ErrorOverResult, 1)} of its size. "
        + $"The estimated error is {result.Error:G3}, which is {Words.Share(result.ErrorOverFactors, 1)} of ‖A‖·‖B‖.";
}

using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What <c>quantize</c> prints.</summary>
internal sealed class QuantizeSummary(QuantizationReport report, MatrixFile input, string output) : Summary
{
    // The law is a mean over rotations. Rows along a few directions see few of them, and may stray this far by chance.
    private const double MostOverLaw = 1.25;

    // Below this, the codes alone miss enough that re-ranking deserves a mention.
    private const double GoodRecall = 0.9;

    private Quantizer Quantizer => report.Quantizer;

    protected override void PrintRemarks(Terminal terminal)
    {
        foreach (string warning in report.Warnings)
        {
            terminal.Warn(warning);
        }

        if (report.Error > MostOverLaw * Quantizer.PredictedError)
        {
            terminal.Warn(
                "The error is well above its law's. That can happen when the rows lie along very few directions. "
                    + "Try --bytes, or another --seed."
            );
        }

        if (Quantizer.DecodedDimension != Quantizer.Dimension)
        {
            terminal.Note(
                $"The sparse rows were first mapped to {Quantizer.DecodedDimension:N0} columns, and decode to those. "
                    + "The recall includes what that lost, and the error does not."
            );
        }

        if (input.IdentityNames.Count > 0 && !RowIds.AreIn(input))
        {
            terminal.Note($"{output}: codes have no room for labels, so they are not kept. The rows keep their order.");
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", report.Rows);
        json.WriteNumber("columns", Quantizer.Dimension);
        json.WriteNumber("bytes_per_row", Quantizer.BytesPerRow);
        json.WriteNumber("file_bytes", new FileInfo(output).Length);
        json.WriteString(
            "method",
            Names.Of(Quantizer.IsFitted ? ReductionMethod.FittedCodes : ReductionMethod.PlainCodes)
        );
        json.WriteString("metric", Names.Of(Quantizer.Metric));
        json.WriteNumber("recall", report.Recall);
        json.WriteNumber("recall_standard_error", report.RecallStandardError);
        json.WriteNumber("queries", report.Queries);
        json.WriteNumber("error", report.Error);
        json.WriteNumberOrNull("predicted_error", Quantizer.PredictedError);
    }

    protected override List<string> Lines()
    {
        string rerank = report.Recall < GoodRecall ? " --rerank ORIGINAL" : "";
        return
        [
            SizeLine(),
            $"A search of the codes finds {Words.Recall(report.Recall, report.RecallStandardError)} of the 10 nearest "
                + $"neighbours by {Names.Of(Quantizer.Metric)}.",
            $"That was measured with {report.Queries:N0} of the rows as queries, against all the rows.",
            ErrorLine(),
            $"Wrote {output}, {Words.Size(new FileInfo(output).Length)}. To use it:",
            $"  randsketch search {Words.Quoted(output)} QUERIES -k 10 -o OUT{rerank}",
        ];
    }

    private string SizeLine()
    {
        string encoded = $"Encoded {Words.Count(report.Rows, "row")} of width {Quantizer.Dimension:N0}";
        string size = $"{encoded} in {Quantizer.BytesPerRow:N0} bytes each";
        if (input.IsSparse)
        {
            return $"{size}.";
        }

        long floatBytes = (long)sizeof(float) * Quantizer.Dimension;
        return $"{size}, {Words.Share(Quantizer.BytesPerRow, floatBytes)} of their {floatBytes:N0} in float32.";
    }

    private string ErrorLine()
    {
        string measured = $"Decoded rows err by {Words.Share(report.Error, 1)} of their distance from the mean";
        return Quantizer.PredictedError is { } predicted
            ? $"{measured}. The law of plain codes predicts {Words.Share(predicted, 1)}."
            : $"{measured}.";
    }
}

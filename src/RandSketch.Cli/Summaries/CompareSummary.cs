using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>compare</c> prints.</summary>
internal sealed class CompareSummary(Comparison comparison, ComparisonText text, ComparisonOptions options, int columns)
    : Summary
{
    protected override void PrintRemarks(Terminal terminal)
    {
        foreach (string warning in comparison.Warnings)
        {
            terminal.Warn(warning);
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", comparison.Rows);
        json.WriteNumber("columns", columns);
        json.WriteNumber("queries", comparison.Queries);
        json.WriteString("metric", Names.Of(options.Metric));
        json.WriteStartArray("options");
        foreach (var choice in comparison.Choices)
        {
            WriteChoice(json, choice);
        }

        json.WriteEndArray();
        json.WritePropertyName("best");
        WriteChoice(json, comparison.Best);
        json.WritePropertyName("best_vectors");
        WriteChoice(json, comparison.BestVectors);
    }

    protected override List<string> Lines()
    {
        List<string> lines = [.. text.Scope(), "", .. Table(), "", ComparisonText.CodesAndVectors, ""];
        foreach (var (sentence, command) in text.Advice())
        {
            lines.AddRange(command is null ? [sentence] : [sentence, $"  {command}"]);
        }

        return lines;
    }

    /// <summary>The method is aligned to the left, and the figures to the right.</summary>
    private IEnumerable<string> Table()
    {
        string[][] rows = [ComparisonText.Headings, .. comparison.Choices.Select(ComparisonText.Cells)];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string Padded(string cell, int column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]);
        return rows.Select(row => string.Join("  ", row.Select(Padded)));
    }

    private void WriteChoice(Utf8JsonWriter json, ReductionChoice? choice)
    {
        if (choice is null)
        {
            json.WriteNullValue();
            return;
        }

        json.WriteStartObject();
        json.WriteString("method", Names.Of(choice.Method));
        json.WriteNumber("bytes_per_row", choice.BytesPerRow);
        json.WriteNumberOrNull("dimension", choice.Dimension);
        json.WriteNumber("recall", choice.Recall);
        json.WriteNumber("recall_standard_error", choice.RecallStandardError);
        json.WriteNumber("typical_distortion", choice.TypicalDistortion);
        json.WriteNumber("worst_distortion", choice.WorstDistortion);
        json.WriteBoolean("meets_target", choice.MeetsTarget);
        json.WriteString("command", text.Commands.For(choice));
        json.WriteEndObject();
    }
}

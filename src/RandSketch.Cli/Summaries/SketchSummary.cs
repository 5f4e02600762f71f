using System.Numerics;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>sketch</c> prints. <paramref name="measured"/> is null without <c>--check</c>.</summary>
internal sealed class SketchSummary<T>(SketchResult<T> result, SubspaceDistortion? measured) : Summary
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The distortion accepted, or null if a height or a saved map was given instead.</summary>
    public required double? Epsilon { get; init; }

    public required double Delta { get; init; }

    public required Guarantee Guarantee { get; init; }

    /// <summary>Whether the input was only a part of the matrix, as <c>--first-row</c> says.</summary>
    public required bool IsOfPart { get; init; }

    /// <summary>Null if nothing was written.</summary>
    public required string? Output { get; init; }

    public required string? MapPath { get; init; }

    private int Height => result.Sketch.Rows;

    private MapOptions Map => result.Map.Options;

    /// <summary>The error for a sketch whose measured distortion is above ε.</summary>
    public string Miss() =>
        $"The distortion, {measured!.Worst:G4}, is above eps = {Epsilon}. No file was written. "
        + "Try another --seed, or a map with a guarantee.";

    protected override void PrintRemarks(Terminal terminal)
    {
        if (Height >= result.Rows && !IsOfPart)
        {
            terminal.Warn($"The sketch saves nothing: it has {Height} rows, and the matrix {result.Rows}.");
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", result.Rows);
        json.WriteNumber("columns", result.Sketch.Columns);
        json.WriteNumber("sketch_rows", Height);
        json.WriteString("map", Map.Name);
        json.WriteNumber("seed", Map.Seed);
        json.WriteNumberOrNull("eps", Epsilon);
        json.WriteString("guarantee", Words.Name(Guarantee));
        json.WriteNumberOrNull("distortion", measured?.Worst);
        json.WriteString("map_file", MapPath);
    }

    protected override List<string> Lines() => [SketchedLine(), CheckLine(), GuaranteeLine(), .. WroteLines()];

    private string SketchedLine()
    {
        string rows = Words.Count(result.Rows, "row");
        string columns = Words.Count(result.Sketch.Columns, "column");
        return $"Sketched {rows} of {columns} into {Height}, {Words.Share(Height, result.Rows)} of the size, "
            + $"with the {Map.Name} map (seed {Map.Seed}).";
    }

    private string GuaranteeLine()
    {
        if (Epsilon is null)
        {
            return "Guarantee: none was asked for. --eps chooses the rows for an accuracy.";
        }

        return $"Guarantee: {Words.Name(Guarantee)}. "
            + $"No weighted sum of the columns {Words.Allowance(Epsilon.Value)} in length (eps = {Epsilon}), "
            + $"except with chance {Words.Percent(Delta)}.";
    }

    private string CheckLine()
    {
        if (measured is null)
        {
            return "Not checked. --check measures it.";
        }

        return $"Checked: the whole column space, of rank {measured.Rank}. "
            + $"Lengths changed by {Words.Change(measured.MinRatio)} to {Words.Change(measured.MaxRatio)}. "
            + $"Ratios run from {measured.MinRatio:G4} to {measured.MaxRatio:G4}.";
    }

    private string[] WroteLines()
    {
        if (Output is null)
        {
            return [];
        }

        if (MapPath is null)
        {
            return [Words.Wrote(Output)];
        }

        string furtherRows = result.Map.IsColumnwise ? ", or with --first-row for further rows" : "";
        return
        [
            $"Wrote {Words.Target(Output)} and {MapPath}. For other columns of the same rows{furtherRows}:",
            $"  randsketch sketch NEW -o OUT --using {Words.Quoted(MapPath)}",
        ];
    }
}

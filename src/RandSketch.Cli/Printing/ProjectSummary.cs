using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>What a projection promises, what was checked, and what was not. <paramref name="output"/> is null if nothing was written.</summary>
internal sealed class ProjectSummary(
    ProjectionResult result,
    ProjectionOptions asked,
    MatrixFile input,
    string? output,
    string? mapPath
)
{
    private const int FewRows = 100;

    private RandomMap Map => result.Map;

    private ProjectionPlan Plan => result.Plan;

    private bool Shrunk => Map.OutputDimension < Plan.OutputDimension;

    public void Print(Terminal terminal)
    {
        foreach (string warning in Warnings())
        {
            terminal.Warn(warning);
        }

        if (asked.Using is null && PlanText.ExactFit(Plan) is { } fit && Plan.Points - 1 < Map.OutputDimension)
        {
            terminal.Note(fit);
        }

        terminal.Result(Write, Describe);
    }

    private List<string> Warnings()
    {
        List<string> warnings = [.. result.Warnings];
        if (asked.Using is null && !Shrunk && PlanText.SavesLittle(Plan) is { } savesLittle)
        {
            warnings.Add(savesLittle);
        }

        if (asked is { Epsilon: not null, Points: null } && result.Rows < FewRows)
        {
            warnings.Add(
                $"The plan is for {Words.Count(result.Rows, "row")} only. If more will go through this map, give their number with --points."
            );
        }

        if (result.Rows > asked.Points)
        {
            warnings.Add(
                $"There are {result.Rows:N0} rows, more than --points {asked.Points}{(result.Rows > Plan.Points ? ", so the plan does not cover them all" : ", so the plan is for all of them")}."
            );
        }

        if (asked.Epsilon is null && output is not null && Plan.Epsilon > 0 && result.Check?.Worst > Plan.Epsilon)
        {
            warnings.Add(
                $"The worst distortion found, {result.Check.Worst:G4}, is above the {Words.AtLeast(Plan.Epsilon)} that this dimension should buy."
            );
        }

        if (
            output is not null
            && !result.Certified
            && CheckText.Hiding(result.Check, input, input.IsFloat32) is { } hiding
        )
        {
            warnings.Add(hiding);
        }

        return warnings;
    }

    private void Write(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", result.Rows);
        json.WriteNumber("input_dim", input.Columns);
        json.WriteNumber("output_dim", Map.OutputDimension);
        json.WriteString("map", Map.Options.Name);
        json.WriteNumber("seed", Map.Options.Seed);
        json.WriteNumber("draw", Map.Options.Draw);
        json.WriteString("guarantee", Words.Name(result.Guarantee));
        json.WriteNumber("eps", Plan.Epsilon);
        json.WriteNumber("delta", Plan.Delta);
        json.WriteNumber("points", Plan.Points);
        json.WriteNumber("planned_dim", Plan.OutputDimension);
        json.WriteBoolean("certified", result.Certified);
        json.WriteString("output", output);
        json.WriteString("map_file", mapPath);
        if (result.Check is { } check)
        {
            json.WriteStartObject("check");
            CheckText.Write(json, check);
            json.WriteEndObject();
        }
        else
        {
            json.WriteNull("check");
        }
    }

    private List<string> Describe()
    {
        string draw = Map.Options.Draw > 0 ? $", draw {Map.Options.Draw}" : "";
        List<string> lines =
        [
            $"Projected {Words.Count(result.Rows, "row")} from {input.Columns} to {Words.Count(Map.OutputDimension, "dimension")} with the {Map.Options.Name} map (seed {Map.Options.Seed}{draw}).",
            Shrunk
                ? $"Guarantee: none. The dimension was shrunk below the planned {Plan.OutputDimension} by looking at these rows, so only the check speaks for it."
            : result.Rows > Plan.Points
                ? $"Guarantee: none, since the plan was for only {Words.Count(Plan.Points, "point")}."
            : PlanText.Promise(Plan),
        ];
        if (result.Check is { } check)
        {
            lines.AddRange(CheckText.Findings(check));
        }

        if (result.Certified && result.Check!.Pairs > 0 && Plan.Epsilon is > 0 and <= Words.LargestEpsilon)
        {
            lines.Add(
                $"Certified: these rows keep eps = {Words.AtLeast(Plan.Epsilon)}{(result.Check.UnresolvedPairs > 0 ? ", apart from the pairs that agree to rounding" : "")}."
            );
        }
        else if (result.Check is { IsConclusive: false })
        {
            lines.Add("Not certified: most pairs are too close to judge.");
        }

        lines.Add(
            result.Check switch
            {
                null => "Not checked: any pair.",
                { AllPairs: false } =>
                    "Not checked: the pairs outside the sample, some of which are probably worse, and rows projected later. --certify checks all pairs.",
                _ => "Not checked: rows projected later.",
            }
        );
        lines.AddRange(output is null ? [] : MapDestination.Wrote("project", output, mapPath));
        return lines;
    }
}

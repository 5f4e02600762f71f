using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// What <c>project</c> prints: what the projection promises, what was checked, and what was not.
/// <paramref name="output"/> is null if nothing was written.
/// </summary>
internal sealed class ProjectSummary(
    ProjectionResult result,
    ProjectionOptions asked,
    MatrixFile input,
    string? output,
    string? mapPath
) : Summary
{
    // A file with fewer rows may be a trial, whose map is then used on more rows than it was planned for.
    private const int FewRows = 100;

    // Below this recall, a search would lose enough for codes to be worth a look.
    private const double GoodRecall = 0.8;

    private RandomMap Map => result.Map;

    private ProjectionPlan Plan => result.Plan;

    private bool DrewMap => asked.Using is null;

    private bool Shrunk => Map.OutputDimension < Plan.OutputDimension;

    /// <summary>Why the projection missed its ε, and what to try.</summary>
    /// <param name="cause">The library's own message.</param>
    /// <param name="written">The sentence on which files were written.</param>
    public string Miss(string cause, string written)
    {
        if (Hiding() is { } hiding)
        {
            return $"{CheckText.Failure(result.Check!, Plan.Epsilon)} {written} {hiding}";
        }

        return $"{cause} {written} {RemedyForMiss()}";
    }

    protected override void PrintRemarks(Terminal terminal)
    {
        foreach (string warning in result.Warnings.Concat(PlanWarnings()).Concat(CheckWarnings()))
        {
            terminal.Warn(warning);
        }

        bool exactFitIsSmaller = Plan.Points - 1 < Map.OutputDimension;
        if (DrewMap && exactFitIsSmaller && PlanText.ExactFit(Plan) is { } fit)
        {
            terminal.Note(fit);
        }
    }

    protected override void WriteJson(Utf8JsonWriter json)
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
        json.WriteNumberOrNull("recall", result.Recall);
        json.WriteNumber("recall_rows", result.RecallRows);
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

    protected override List<string> Lines()
    {
        List<string> lines = [ProjectedLine(), .. RecallLines()];
        if (result.Check is { } check)
        {
            lines.AddRange([
                .. CheckText.Movement(check),
                .. CheckText.Findings(check),
                .. CheckText.WorstInFile(check, input.Dropped),
            ]);
            if (CertificateLine(check) is { } certificate)
            {
                lines.Add(certificate);
            }
        }

        lines.Add(GuaranteeLine());
        lines.Add(NotCheckedLine());
        if (output is not null)
        {
            lines.AddRange(Words.WroteWithMap("project", output, mapPath));
        }

        return lines;
    }

    private List<string> PlanWarnings()
    {
        List<string> warnings = [];
        if (DrewMap && !Shrunk && PlanText.SavesLittle(Plan) is { } savesLittle)
        {
            warnings.Add(savesLittle);
        }

        if (asked is { Epsilon: not null, Points: null } && result.Rows < FewRows)
        {
            warnings.Add(
                $"The plan is for {Words.Count(result.Rows, "row")} only. "
                    + "If more will go through this map, give their number with --points."
            );
        }

        if (result.Rows > asked.Points)
        {
            string coverage = result.Rows > Plan.Points ? "does not cover them all" : "is for all of them";
            warnings.Add(
                $"There are {result.Rows:N0} rows, more than --points {asked.Points}, so the plan {coverage}."
            );
        }

        return warnings;
    }

    private List<string> CheckWarnings()
    {
        // If nothing was written, the error says what the check found.
        if (output is null)
        {
            return [];
        }

        List<string> warnings = [];
        if (asked.Epsilon is null && Plan.Epsilon > 0 && result.Check?.Worst > Plan.Epsilon)
        {
            warnings.Add(
                $"The worst distortion found, {result.Check.Worst:G4}, "
                    + $"is above the {Words.AtLeast(Plan.Epsilon)} that this dimension should buy."
            );
        }

        if (!result.Certified && Hiding() is { } hiding)
        {
            warnings.Add(hiding);
        }

        return warnings;
    }

    private string? Hiding() => CheckText.Hiding(result.Check, input, input.IsFloat32);

    private string RemedyForMiss()
    {
        if (!DrewMap)
        {
            return "That eps is what the map buys for these rows alone. "
                + "Give all the rows' number with --points, or draw a new map for them together.";
        }

        if (result.Check is { AllPairs: false } || result.Draws == 1)
        {
            return "Use --certify, which draws again until all pairs pass.";
        }

        return "Try a larger --eps, a smaller --delta, or a map with a guarantee.";
    }

    private string ProjectedLine()
    {
        string rows = Words.Count(result.Rows, "row");
        string dimensions = Words.Count(Map.OutputDimension, "dimension");
        string draw = Map.Options.Draw > 0 ? $", draw {Map.Options.Draw}" : "";
        string size = input.IsSparse ? "" : $", {Words.Share(Map.OutputDimension, input.Columns)} of the size,";
        return $"Projected {rows} from {input.Columns} to {dimensions}{size} "
            + $"with the {Map.Options.Name} map (seed {Map.Options.Seed}{draw}).";
    }

    private IEnumerable<string> RecallLines()
    {
        if (result.Recall is not { } recall)
        {
            yield break;
        }

        string scope =
            result.RecallRows == result.Rows
                ? $"among all {result.Rows:N0} rows."
                : $"in a sample of {result.RecallRows:N0} rows. Among all the rows, fewer usually do.";
        yield return $"About {100 * recall:0}% of each row's 10 nearest neighbours stay, {scope}";
        if (recall < GoodRecall && DrewMap)
        {
            yield return $"If you search these rows, codes keep more for their size. {PlanText.Comparing}";
        }
    }

    private string GuaranteeLine()
    {
        if (Shrunk)
        {
            return $"Guarantee: none. The dimension was shrunk below the planned {Plan.OutputDimension} "
                + "by looking at these rows, so only the check speaks for it.";
        }

        if (result.Rows > Plan.Points)
        {
            return $"Guarantee: none, since the plan was for only {Words.Count(Plan.Points, "point")}.";
        }

        return PlanText.Promise(Plan);
    }

    private string? CertificateLine(DistortionReport check)
    {
        if (result.Certified && check.Pairs > 0 && Plan.Epsilon is > 0 and <= Words.LargestEpsilon)
        {
            string exception = check.UnresolvedPairs > 0 ? ", apart from the pairs that agree to rounding" : "";
            return $"Certified: these rows keep eps = {Words.AtLeast(Plan.Epsilon)}{exception}.";
        }

        return check.IsConclusive ? null : "Not certified: too many pairs are too close to judge.";
    }

    private string NotCheckedLine() =>
        result.Check switch
        {
            null => "Not checked: any pair.",
            { AllPairs: false } => "Not checked: the pairs outside the sample, some of which are probably worse, "
                + "and rows projected later. --certify checks all pairs.",
            _ => "Not checked: rows projected later.",
        };
}

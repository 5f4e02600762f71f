using System.CommandLine;
using System.Text.Json;

namespace RandSketch.Cli;

internal sealed class PlanCommand : ToolCommand
{
    private readonly Option<long> _points = new("--points")
    {
        Description = "How many vectors there are, or will be.",
        HelpName = "N",
        Required = true,
    };
    private readonly Option<int?> _dimension = new("--dim")
    {
        Description = "Their width. Giving it lets fast and orthonormal plan smaller.",
        HelpName = "D",
    };
    private readonly Option<double?> _epsilon = new("--eps")
    {
        Description = "The distortion accepted: squared distances stay within 1 ± E.",
        HelpName = "E",
    };
    private readonly Option<int?> _to = new("--to")
    {
        Description = "The dimension wanted, to learn which eps it buys.",
        HelpName = "K",
    };
    private readonly Option<bool> _sparse = new("--sparse")
    {
        Description = "The vectors are sparse, which auto takes into account.",
    };
    private readonly MapArguments _map = new();

    public PlanCommand()
        : base(
            "plan",
            "Say how many dimensions a distortion needs, or the reverse.",
            "randsketch plan --points 1000000 --dim 3072 --eps 0.3"
        )
    {
        AddOptions(_points, _dimension, _epsilon, _to, _sparse);
        _map.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(ParseResult parsed, Terminal terminal, RunOptions run)
    {
        (long points, int? width, bool sparse) = (
            parsed.GetValue(_points),
            parsed.GetValue(_dimension),
            parsed.GetValue(_sparse)
        );
        var plan = (parsed.GetValue(_epsilon), parsed.GetValue(_to)) switch
        {
            ({ } epsilon, null) => ProjectionPlan.ForEpsilon(
                points,
                epsilon,
                width,
                _map.Delta(parsed),
                _map.Read(parsed),
                sparse
            ),
            (null, { } to) => ProjectionPlan.ForDimension(
                points,
                to,
                width,
                _map.Delta(parsed),
                _map.Read(parsed),
                sparse
            ),
            _ => throw new ArgumentException("Give exactly one of --eps and --to."),
        };
        if (PlanText.SavesLittle(plan) is { } warning)
        {
            terminal.Warn(warning);
        }

        terminal.Result(json => Write(json, plan), () => Describe(plan));
        return ExitStatus.Done;
    }

    private static (string Key, string Description, double? Dimension)[] Bounds(TextbookBounds bounds) =>
        [
            ("dasgupta_gupta", "Dasgupta–Gupta, as in scikit-learn; succeeds with chance 1/n", bounds.DasguptaGupta),
            ("chernoff", "Chernoff, at this delta", bounds.Chernoff),
            ("chernoff_even_odds", "Chernoff; succeeds with chance 1/2", bounds.ChernoffEvenOdds),
            ("packing_floor", "the packing floor, which no map beats on the worst points", bounds.PackingFloor),
        ];

    private static void Write(Utf8JsonWriter json, ProjectionPlan plan)
    {
        json.WriteNumber("dimension", plan.OutputDimension);
        json.WriteNumber("eps", plan.Epsilon);
        json.WriteNumber("delta", plan.Delta);
        json.WriteString("map", plan.Map.Name);
        json.WriteString("guarantee", Words.Name(plan.Guarantee));
        json.WriteNumber("points", plan.Points);
        json.WriteNumberOrNull("input_dim", plan.InputDimension);
        json.WriteStartObject("bounds");
        foreach (var (key, _, dimension) in Bounds(plan.Bounds))
        {
            json.WriteNumberOrNull(key, dimension);
        }

        json.WriteEndObject();
    }

    private static List<string> Describe(ProjectionPlan plan)
    {
        string share = plan.InputDimension is { } width
            ? $", {Words.Share(plan.OutputDimension, width)} of {width}"
            : "";
        List<string> lines =
        [
            $"{plan.OutputDimension} dimensions{share}, at eps = {Words.AtLeast(plan.Epsilon)} with the {plan.Map.Name} map.",
            PlanText.Promise(plan),
        ];
        if (plan.InputDimension is null && plan.Map.Kind is MapKind.Fast or MapKind.Orthonormal)
        {
            lines.Add("This holds at any width. With --dim the plan is smaller, and never exceeds the width.");
        }

        if (PlanText.ExactFit(plan) is { } fit)
        {
            lines.Add(fit);
        }

        if (plan.Bounds.DasguptaGupta is not null)
        {
            lines.Add("Textbook figures:");
            foreach (var (_, description, dimension) in Bounds(plan.Bounds))
            {
                lines.AddRange(dimension is null ? [] : [$"{dimension, 12}  {description}"]);
            }
        }

        return lines;
    }
}

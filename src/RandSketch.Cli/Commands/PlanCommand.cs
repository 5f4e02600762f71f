using System.CommandLine;

namespace RandSketch.Cli;

/// <summary><c>randsketch plan</c>: finds the dimension for an ε, or the ε for a dimension. It reads no data.</summary>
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

    protected override int Execute(Invocation call)
    {
        var plan = Plan(call.Parsed);
        new PlanSummary(plan).Print(call.Terminal);
        return ExitStatus.Done;
    }

    private ProjectionPlan Plan(ParseResult parsed)
    {
        parsed.RequireOneOf(_epsilon, _to);
        long points = parsed.GetValue(_points);
        int? width = parsed.GetValue(_dimension);
        bool sparse = parsed.GetValue(_sparse);
        double delta = _map.Delta(parsed);
        var map = _map.Read(parsed);

        return parsed.GetValue(_epsilon) is { } epsilon
            ? ProjectionPlan.ForEpsilon(points, epsilon, width, delta, map, sparse)
            : ProjectionPlan.ForDimension(points, parsed.GetValue(_to)!.Value, width, delta, map, sparse);
    }
}

using System.CommandLine;

namespace RandSketch.Cli;

/// <summary>The options that choose a map, and the chance of failure that it is planned for.</summary>
/// <param name="automatic">The kind that <c>auto</c> means for this command, as its help words it.</param>
internal sealed class MapArguments(string automatic = "fast, or sparse for wide sparse input")
{
    // The same as the library's default.
    private const double DefaultDelta = 0.01;

    private readonly Option<string?> _map = new("--map")
    {
        Description =
            "fast, sparse, gaussian, orthonormal, sign, achlioptas, bernoulli, fjlt, srht, countsketch, "
            + $"or two joined as in srht+gaussian [default: auto, which is {automatic}].",
        HelpName = "KIND",
    };

    private readonly Option<double?> _delta = new("--delta")
    {
        Description = "The chance accepted that the promise fails [default: 0.01].",
        HelpName = "P",
    };
    private readonly Option<ulong?> _seed = new("--seed") { Description = "The seed [default: 0].", HelpName = "N" };
    private readonly Option<int?> _via = new("--via")
    {
        Description = "The dimension between two joined maps [default: min(d, 8k)].",
        HelpName = "N",
    };
    private readonly Option<double?> _density = new("--density")
    {
        Description = "The share of nonzeros in bernoulli [default: 1/3] and fjlt [default: 8 ln(p)/p].",
        HelpName = "SHARE",
    };
    private readonly Option<int?> _nonzeros = new("--nonzeros")
    {
        Description = "The nonzeros in each column of the sparse map.",
        HelpName = "S",
    };
    private readonly Option<bool> _withReplacement = new("--with-replacement")
    {
        Description = "Let srht sample a coordinate more than once.",
    };

    /// <summary>The options that choose the map itself, which a saved map already settles.</summary>
    public Option[] Choosing => [_map, _seed, _via, _density, _nonzeros, _withReplacement];

    public void AddTo(Command command)
    {
        command.Options.Add(_delta);
        foreach (var option in Choosing)
        {
            command.Options.Add(option);
        }
    }

    public double Delta(ParseResult parsed) => parsed.GetValue(_delta) ?? DefaultDelta;

    public MapOptions Read(ParseResult parsed) =>
        MapOptions.Parse(parsed.GetValue(_map) ?? "auto") with
        {
            Seed = parsed.GetValue(_seed) ?? 0,
            Via = parsed.GetValue(_via),
            Density = parsed.GetValue(_density),
            Nonzeros = parsed.GetValue(_nonzeros),
            WithReplacement = parsed.GetValue(_withReplacement),
        };
}

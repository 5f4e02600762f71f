using MathNet.Numerics.Distributions;

namespace RandSketch.Cli;

/// <summary>The law of one pair's ratio: its squared distance after a random map, over that before.</summary>
internal sealed class RatioLaw
{
    private readonly int _inputs;
    private readonly int _outputs;

    /// <summary>The law that a map follows, or else the χ² law that it can be compared with.</summary>
    /// <param name="map">The map, with its kind settled.</param>
    /// <param name="inputs">d.</param>
    /// <param name="outputs">k.</param>
    public RatioLaw(MapOptions map, int inputs, int outputs)
    {
        _inputs = inputs;
        _outputs = outputs;
        IsBeta = map is { Kind: MapKind.Fast or MapKind.Orthonormal, SecondKind: null };
        IsFollowed = IsBeta || map is { Kind: MapKind.Gaussian or MapKind.Sparse, SecondKind: null };
    }

    /// <summary>True for the Beta law of an orthonormal map, and false for the χ² law of a Gaussian one.</summary>
    public bool IsBeta { get; }

    /// <summary>Whether the map is proved or tested to follow this law.</summary>
    public bool IsFollowed { get; }

    /// <summary>False for a whole rotation, whose ratios are all 1.</summary>
    public bool HasDensity => !IsBeta || _outputs < _inputs;

    /// <summary>The probability density at a ratio. It is 0 everywhere if there is none.</summary>
    public double Density(double ratio)
    {
        if (!HasDensity || ratio <= 0 || !double.IsFinite(_outputs * ratio))
        {
            return 0;
        }

        if (!IsBeta)
        {
            return Math.Exp(Gamma.PDFLn(_outputs / 2.0, _outputs / 2.0, ratio));
        }

        double kept = (double)_outputs / _inputs;
        double share = kept * ratio;
        return share < 1 ? kept * Math.Exp(Beta.PDFLn(_outputs / 2.0, (_inputs - _outputs) / 2.0, share)) : 0;
    }
}

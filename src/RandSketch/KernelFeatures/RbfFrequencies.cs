using System.Numerics;

namespace RandSketch;

/// <summary>
/// The random frequencies ω of <see cref="RbfFeatures"/>, each N(0, 2γI). They are held as a random map and a factor
/// for each of its outputs. An output times its factor is the angle ω·x, measured in whole turns.
/// </summary>
internal sealed class RbfFrequencies
{
    // Features draw from this part of the seed, so they share no bits with a map or a hash.
    private const byte Part = 4;

    // Exactly one of these two is the map.
    private readonly StackedRotations? _rotations;
    private readonly RandomMap? _gaussian;

    private readonly double[] _turns;
    private readonly float[] _singleTurns;

    public RbfFrequencies(int inputDimension, int count, double gamma, ulong seed, FeatureKind kind, int? via)
    {
        if (kind == FeatureKind.Structured)
        {
            // A rotation's rows are unit vectors, so each needs the length that a Gaussian vector would have.
            _rotations = new StackedRotations(inputDimension, count, seed, Part, via);
            _turns = ChiLengths(_rotations.RotatedWidth, count, seed);
        }
        else
        {
            // The map's entries are N(0, 1)/√count, so the factors undo that scale.
            var stage = new MapStage(MapKind.Gaussian, inputDimension, count, new MapOptions { Seed = seed }, Part);
            _gaussian = RandomMap.Create(stage);
            _turns = new double[count];
            Array.Fill(_turns, Math.Sqrt(count));
        }

        _turns.AsSpan().Scale(Math.Sqrt(2 * gamma) / (2 * Math.PI));
        _singleTurns = Array.ConvertAll(_turns, turns => (float)turns);
        FitsFloat = _singleTurns.All(float.IsNormal);
    }

    /// <summary>The width that the sparse map brings the rows to first, if it is used.</summary>
    public int? Via => _rotations?.Via;

    /// <summary>False if γ is so extreme that the factors leave float32's range.</summary>
    public bool FitsFloat { get; }

    /// <summary>For each frequency, the turns of its angle for one unit of the map's output.</summary>
    public T[] TurnsPerUnit<T>()
    {
        object turns = typeof(T) == typeof(float) ? _singleTurns : _turns;
        return (T[])turns;
    }

    /// <summary>Hands the map's output for each row to <paramref name="finish"/>.</summary>
    public void MapRows<T>(RowMatrix<T> rows, RunOptions run, BatchedMap.Finish<T> finish)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var engine = _rotations is not null ? _rotations.Engine<T>(run) : _gaussian!.Engine<T>(run);
        bool takesAnyColumn = Via is not null;
        BatchedMap.Apply(engine, rows, takesAnyColumn, run, finish);
    }

    /// <summary>
    /// Draws from χ(d) by Wilson and Hilferty's cube. From d = 32 up, its error is far below the features' own.
    /// </summary>
    private static double[] ChiLengths(int degrees, int count, ulong seed)
    {
        double[] normals = new double[count];
        new RandomKey(seed).Stream(StreamUse.FeatureLengths).Normals(line: 0, normals);

        // The cube root of χ²(d)/d is nearly normal, with this variance and a mean that much below 1.
        double variance = 2 / (9.0 * degrees);
        double[] lengths = new double[count];
        for (int i = 0; i < count; i++)
        {
            double cubeRoot = 1 - variance + (normals[i] * Math.Sqrt(variance));
            lengths[i] = Math.Sqrt(degrees * cubeRoot * cubeRoot * cubeRoot);
        }

        return lengths;
    }
}

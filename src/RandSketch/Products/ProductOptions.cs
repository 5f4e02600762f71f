namespace RandSketch;

/// <summary>
/// Options for <see cref="MatrixProduct"/>. Set exactly one of <see cref="Epsilon"/> and <see cref="SketchRows"/>.
/// </summary>
public sealed record ProductOptions
{
    /// <summary>Asks for an error of at most ε‖A‖‖B‖, in Frobenius norms.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The height of the sketch.</summary>
    public int? SketchRows { get; init; }

    /// <summary>The chance accepted that <see cref="Epsilon"/> is missed.</summary>
    public double Delta { get; init; } = ProjectionPlan.DefaultDelta;

    /// <summary>
    /// The sketch's map and seed. The default is <c>sparse</c>. For an ε, a checked <c>countsketch</c> is tried first.
    /// </summary>
    public MapOptions? Map { get; init; }
}

namespace RandSketch;

/// <summary>A matrix P for which A·P is well conditioned.</summary>
internal interface IPreconditioner
{
    /// <summary>P·y.</summary>
    double[] Apply(ReadOnlySpan<double> y);

    /// <summary>Pᵀ·g.</summary>
    double[] ApplyTransposed(ReadOnlySpan<double> g);
}

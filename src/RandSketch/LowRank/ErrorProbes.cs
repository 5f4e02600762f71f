using System.Numerics;

namespace RandSketch;

/// <summary>Vectors G and a weight w such that w·‖E·G‖ estimates the Frobenius norm of any matrix E.</summary>
internal readonly record struct ErrorProbes<T>(DenseMatrix<T> Vectors, double Weight)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // With this many, an estimate is within 20% of the truth except with chance 0.1%, whatever the spectrum.
    private const int Count = 128;

    /// <summary>Probes for matrices with this many columns.</summary>
    public static ErrorProbes<T> For(int columns, RandomKey key, RunOptions run)
    {
        // For so few columns the identity costs no more, and is exact.
        if (columns <= Count)
        {
            return new(DenseMatrix<T>.Identity(columns), Weight: 1);
        }

        // Each probe has a length near 1, so on average it sees 1/columns of ‖E‖².
        var vectors = key.Stream(StreamUse.Probe).FillUniform(DenseMatrix<T>.Uninitialized(columns, Count), run);
        return new(vectors, Weight: Math.Sqrt((double)columns / Count));
    }
}

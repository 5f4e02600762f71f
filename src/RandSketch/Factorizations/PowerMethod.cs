namespace RandSketch;

/// <summary>Estimates the largest singular value of a small matrix that is known by its products.</summary>
internal static class PowerMethod
{
    // Only the value's size matters, and this many steps from a random start leave it low by a small factor at most.
    private const int Steps = 6;

    /// <summary>The result is NaN or infinite if a product is, as after a singular solve.</summary>
    public static double LargestValue(int size, Func<double[], double[]> apply, Func<double[], double[]> transposed)
    {
        double[] x = RandomUnit(size);
        double value = 0;
        for (int half = 0; half < 2 * Steps && double.IsFinite(value); half++)
        {
            x = half % 2 == 0 ? apply(x) : transposed(x);
            value = Distances.Length<double>(x);
            x.AsSpan().Scale(1 / value);
        }

        return value;
    }

    /// <summary>The same vector on every call.</summary>
    public static double[] RandomUnit(int length)
    {
        double[] x = new double[length];
        new RandomKey(0).Stream(StreamUse.Probe).Normals(0, x);
        x.AsSpan().Scale(1 / Distances.Length<double>(x));
        return x;
    }
}

namespace RandSketch;

/// <summary>A Gram matrix, whose entry (i, j) is off by about √(eᵢ·eⱼ) for these errors.</summary>
internal sealed record GramMatrix(DenseMatrix<double> Entries, double[] Errors, GramPrecision Precision)
{
    /// <summary>Adds weight·xxᵀ, in place.</summary>
    public GramMatrix AddOuter(double weight, double[] x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            Entries.Row(i).AddScaled(weight * x[i], x);
            Errors[i] += 2 * ElementType.Roundoff<double>() * Math.Abs(weight) * x[i] * x[i];
        }

        return this;
    }

    /// <summary>Makes it that of the columns times these factors, in place.</summary>
    public GramMatrix Scale(double[] factors)
    {
        for (int i = 0; i < factors.Length; i++)
        {
            Vectors.MultiplyEach<double>(Entries.Row(i), factors, Entries.Row(i));
            Entries.Row(i).Scale(factors[i]);
            Errors[i] = Errors[i] * factors[i] * factors[i];
        }

        return this;
    }

    /// <summary>Makes it that of all processes' rows, in place.</summary>
    public GramMatrix Sum(Partition? partition)
    {
        partition?.Sum(Entries);
        partition?.Team.Sum<double>(Errors);
        return this;
    }
}

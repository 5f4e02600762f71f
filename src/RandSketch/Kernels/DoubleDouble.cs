namespace RandSketch;

/// <summary>A sum that keeps twice a double's digits (Ogita, Rump and Oishi, 2005). Its value is High + Low.</summary>
internal record struct DoubleDouble(double High, double Low = 0)
{
    public readonly double Rounded => High + Low;

    /// <summary>Knuth's two-sum finds exactly what the addition rounds away.</summary>
    public void Add(double value)
    {
        double sum = High + value;
        double addedPart = sum - High;
        Low += (High - (sum - addedPart)) + (value - addedPart);
        High = sum;
    }

    public void Add(DoubleDouble value)
    {
        Add(value.High);
        Low += value.Low;
    }

    /// <summary>After a sum has cancelled, Low may be as large as High. This makes it a mere rounding again.</summary>
    public void Normalize()
    {
        double low = Low;
        Low = 0;
        Add(low);
    }

    /// <summary>A fused multiply-add finds exactly what the product rounds away.</summary>
    public void AddProduct(double factor, DoubleDouble value)
    {
        double product = factor * value.High;
        Add(product);
        Low += Math.FusedMultiplyAdd(factor, value.High, -product) + (factor * value.Low);
    }
}

namespace RandSketch;

/// <summary>
/// Spends a budget of bytes on principal axes (after SAQ, arXiv 2509.12086). Bits go one at a time to the axis where
/// they save the most weighted error. Axes with equal bits form a band, which is rotated at random so that its
/// coordinates are nearly normal. Axes with no bits are dropped.
/// </summary>
internal sealed class BitAllocation(PrincipalAxes principal)
{
    public const int FewestBytes = CodeLayout.HeaderBytes + 1;

    // Only axes at the most bits can differ by more. Rotating them together would drown the small ones.
    private const double MostVarianceRatioInBand = 64;

    // In a narrower band, a gain for each row costs more bits than it saves.
    private const int FewestAxesWithGain = 12;

    // The share of the sample, at each end, whose gains may lie outside the range.
    private const double ShareOutsideGains = 0.002;

    // A row with still less in a band gains little from a finer gain there.
    private const double LeastGainOfTypical = 1.0 / 16;

    // A band without a gain of its own keeps the sample's largest value within this many deviations. The outermost
    // level is near there from 4 bits up.
    private const double MostDeviations = 4;

    /// <summary>The bytes beyond which no axis can take another bit.</summary>
    public static int MostBytes(int dimension) =>
        CodeLayout.HeaderBytes + (((dimension * Compander.MostTrellisBits) + CodeBand.MostGainBits + 7) / 8);

    public Codec CreateCodec(ResidualSpace space, int bytes, ulong seed, RunOptions run)
    {
        var layout = new CodeLayout(Bands(8L * (bytes - CodeLayout.HeaderBytes)), usesTrellis: true);
        var axes = DenseMatrix<float>.Uninitialized(layout.Axes, space.Dimension);
        int first = 0;
        foreach (var band in layout.Bands)
        {
            var rotation = Rotation.Fast(band.Axes, seed).ToMatrix<float>(run);
            rotation.Times(principal.Axes.Slice(first, band.Axes), run).CopyTo(axes.Slice(first, band.Axes));
            first += band.Axes;
        }

        // Boosted levels align with all that lies on the coded axes.
        double codedShare = principal.Variances[..layout.Axes].Sum() / principal.Variances.Sum();
        return new(space, layout, axes, (float)codedShare, seed);
    }

    private static double Distortion(int bits) => bits == 0 ? 1 : Compander.For(bits, usesTrellis: true).Distortion;

    /// <summary>
    /// The gains' own bits depend on the bands, so the axes get fewer and fewer until everything fits.
    /// </summary>
    private CodeBand[] Bands(long budget)
    {
        long forAxes = Math.Min(budget, (long)principal.Variances.Length * Compander.MostTrellisBits);
        while (true)
        {
            CodeBand[] bands = [.. GroupIntoBands(BitsOfEachAxis(forAxes))];
            long excess = bands.Sum(band => band.TotalBits) - budget;
            if (excess <= 0)
            {
                return bands;
            }

            forAxes -= excess;
        }
    }

    /// <summary>The axes come in order of importance, and ties go to the earlier, so the bits never rise.</summary>
    private int[] BitsOfEachAxis(long budget)
    {
        int[] bits = new int[principal.Variances.Length];
        var nextBit = new PriorityQueue<int, (double, int)>();
        void Offer(int axis)
        {
            double importance = principal.Variances[axis] * principal.Weights[axis];
            double saving = importance * (Distortion(bits[axis]) - Distortion(bits[axis] + 1));
            nextBit.Enqueue(axis, (-saving, axis));
        }

        for (int axis = 0; axis < bits.Length; axis++)
        {
            Offer(axis);
        }

        for (long spent = 0; spent < budget; spent++)
        {
            int axis = nextBit.Dequeue();
            bits[axis]++;
            if (bits[axis] < Compander.MostTrellisBits)
            {
                Offer(axis);
            }
        }

        return bits;
    }

    private IEnumerable<CodeBand> GroupIntoBands(int[] bits)
    {
        int first = 0;
        while (first < bits.Length && bits[first] > 0)
        {
            int end = first + 1;
            while (end < bits.Length && bits[end] == bits[first] && AreAlike(first, end))
            {
                end++;
            }

            yield return CreateBand(first..end, bits[first]);
            first = end;
        }
    }

    private bool AreAlike(int axis, int laterAxis) =>
        principal.Variances[axis] <= MostVarianceRatioInBand * principal.Variances[laterAxis];

    private CodeBand CreateBand(Range axes, int bits)
    {
        double[] variances = principal.Variances[axes];
        float weight = (float)(principal.Weights[axes].Average() / principal.Weights.Max());
        double typical = Math.Sqrt(variances.Average());
        float[] gains = SortedGains(axes);
        if (variances.Length < FewestAxesWithGain)
        {
            return new(variances.Length, bits, 0, (float)Math.Max(typical, gains[^1] / MostDeviations), weight);
        }

        // Steps are even in a float's bits. The gains cover all but a few of the sample's, and a little to spare.
        int outside = (int)(ShareOutsideGains * gains.Length);
        int low = BitConverter.SingleToInt32Bits((float)Math.Max(gains[outside], typical * LeastGainOfTypical));
        int high = BitConverter.SingleToInt32Bits((float)Math.Max(gains[^(outside + 1)], typical));
        double steps = (double)(high - low) / (1 << CodeBand.GainStepBit);
        int gainBits = (int)Math.Clamp(Math.Ceiling(Math.Log2(steps)), 0, CodeBand.MostGainBits);
        int range = ((1 << gainBits) - 1) << CodeBand.GainStepBit;
        float least = gainBits == 0 ? (float)typical : BitConverter.Int32BitsToSingle(low + ((high - low - range) / 2));
        return new(variances.Length, bits, gainBits, least, weight);
    }

    /// <summary>The root mean square on these axes, for each row of the sample.</summary>
    private float[] SortedGains(Range axes)
    {
        var coordinates = principal.Coordinates;
        float[] gains = new float[coordinates.Rows];
        for (int row = 0; row < gains.Length; row++)
        {
            ReadOnlySpan<float> values = coordinates.Row(row)[axes];
            gains[row] = (float)(Distances.Length(values) / Math.Sqrt(values.Length));
        }

        Array.Sort(gains);
        return gains;
    }
}

namespace RandSketch;

/// <summary>
/// A map's output on a fixed sparse probe, folded into a few numbers by fixed random weights. Every number here is
/// part of the saved formats, which docs/map-format.md defines.
/// </summary>
internal static class MapFingerprint
{
    private const int ProbeEntries = 16;
    private const float ProbeDivisor = 32;

    // One Philox block gives four words, and each weighs one number of the fingerprint.
    private const int Length = 4;
    private const double TwoTo31 = 2147483648.0;

    /// <summary>One row with the values 1/32, 2/32 and so on, evenly spaced. The last is in the last column.</summary>
    public static SparseMatrix<float> Probe(int width)
    {
        int entries = Math.Min(ProbeEntries, width);
        int[] columns = new int[entries];
        float[] values = new float[entries];
        for (int i = 0; i < entries; i++)
        {
            columns[i] = (int)(((i + 1L) * width / entries) - 1);
            values[i] = (i + 1) / ProbeDivisor;
        }

        long[] rowStarts = [0, entries];
        return SparseMatrix<float>.Trusted(width, rowStarts, columns, values);
    }

    /// <summary>Four weighted sums of the output. The weights are uniform between −1 and 1.</summary>
    public static double[] Fold(ReadOnlySpan<float> output, double scale = 1)
    {
        var stream = new RandomKey(0).Stream(StreamUse.Fingerprint);
        double[] fingerprint = new double[Length];
        for (int row = 0; row < output.Length; row++)
        {
            var (a, b, c, d) = stream.Block((uint)row, line: 0);
            ReadOnlySpan<uint> words = [a, b, c, d];
            for (int i = 0; i < Length; i++)
            {
                double weight = (words[i] / TwoTo31) - 1;
                fingerprint[i] += scale * output[row] * weight;
            }
        }

        return fingerprint;
    }
}

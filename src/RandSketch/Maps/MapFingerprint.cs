namespace RandSketch;

/// <summary>A map's output on a fixed sparse probe, folded into a few numbers by fixed random weights. It is part of the saved formats.</summary>
internal static class MapFingerprint
{
    private const int ProbeEntries = 16;

    public static SparseMatrix<float> Probe(int width)
    {
        int entries = Math.Min(ProbeEntries, width);
        (int[] columns, float[] values) = (new int[entries], new float[entries]);
        for (int i = 0; i < entries; i++)
        {
            (columns[i], values[i]) = ((int)(((i + 1L) * width / entries) - 1), (i + 1) / 32f);
        }

        return SparseMatrix<float>.Trusted(width, new long[] { 0, entries }, columns, values);
    }

    public static double[] Fold(ReadOnlySpan<float> output, double scale = 1)
    {
        var stream = new RandomKey(0).Stream(StreamUse.Fingerprint);
        double[] fingerprint = new double[4];
        for (int row = 0; row < output.Length; row++)
        {
            var (a, b, c, d) = stream.Block((uint)row, 0);
            ReadOnlySpan<uint> words = [a, b, c, d];
            for (int i = 0; i < fingerprint.Length; i++)
            {
                fingerprint[i] += scale * output[row] * ((words[i] / 2147483648.0) - 1);
            }
        }

        return fingerprint;
    }
}

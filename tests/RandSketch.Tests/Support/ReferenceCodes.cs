using System.Numerics;

namespace RandSketch.Tests;

/// <summary>
/// Reads a file of codes bit by bit, from docs/code-format.md alone. Its rows must be dense and unnamed.
/// </summary>
internal static class ReferenceCodes
{
    public static double[] Decode(string path)
    {
        using var file = new BinaryReader(File.OpenRead(path));
        int[] Counts(int count) => [.. Enumerable.Range(0, count).Select(_ => file.ReadInt32())];
        void Align() => file.BaseStream.Position = (file.BaseStream.Position + 63) / 64 * 64;

        file.BaseStream.Seek(-32, SeekOrigin.End);
        int rows = file.ReadInt32();
        file.BaseStream.Position = 24;
        int[] counts = Counts(7);
        var (width, isFitted) = (counts[0], counts[3] == 1);
        double alignment = file.ReadSingle();
        file.ReadSingle();
        ulong seed = file.ReadUInt64();
        double scale = file.ReadDouble();
        double[] center = [.. Enumerable.Range(0, width).Select(_ => file.ReadDouble())];
        Band[] bands = [.. Enumerable.Range(0, counts[4]).Select(_ => ReadBand(file))];

        var axes = Rotation.Fast(width, seed).ToMatrix<double>();
        if (isFitted)
        {
            Align();
            axes = Make.Matrix<double>(bands.Sum(band => band.Axes), width, (_, _) => file.ReadSingle());
        }

        if (Counts(2)[1] == 1)
        {
            file.ReadBytes(file.ReadInt32());
        }

        Align();
        int bytes = 4 + ((bands.Sum(band => band.GainBits + (band.Axes * band.Bits)) + 7) / 8);
        List<double> values = [];
        for (int row = 0; row < rows; row++)
        {
            byte[] code = file.ReadBytes(bytes);
            double[] q = Levels(code, bands, isFitted);
            double length = BitConverter.Int32BitsToSingle((BitConverter.ToInt32(code) & 0xFFFFFF) << 7);
            int step = (sbyte)code[3];
            double ratio = Math.Pow(1 + Math.Pow(Math.Abs(step) / 127.0, 3), 4 * Math.Sign(step));
            double factor = scale * length * (isFitted ? 1 : alignment * ratio / Naive.Dot(q, q));
            values.AddRange(
                center.Select((mean, j) => mean + (factor * q.Select((level, i) => level * axes[i, j]).Sum()))
            );
        }

        return [.. values];
    }

    private static Band ReadBand(BinaryReader file) =>
        new(file.ReadInt32(), file.ReadInt32(), file.ReadInt32(), file.ReadInt32(), file.ReadSingle());

    private static double[] Levels(byte[] code, Band[] bands, bool isFitted)
    {
        var rest = new BigInteger(code.AsSpan(4), isUnsigned: true);
        int Take(int bits)
        {
            int field = (int)(rest & ((1 << bits) - 1));
            rest >>= bits;
            return field;
        }

        List<double> levels = [];
        uint path = 0;
        foreach (var band in bands)
        {
            double gain = BitConverter.Int32BitsToSingle(band.LeastGainBits + (Take(band.GainBits) << 21));
            var (c, a) = DocumentedConstants(band.Bits, isFitted);
            for (int axis = 0; axis < band.Axes; axis++)
            {
                int j = Take(band.Bits);
                if (isFitted)
                {
                    path = (path << 1) | (uint)(j & 1);
                    j = (4 * (j >> 1)) + (2 * Parity(path, "515")) + Parity(path, "362");
                }

                double t = ((2.0 * j) + 1) / (1 << (band.Bits + (isFitted ? 1 : 0))) - 1;
                levels.Add(gain * c * t / Math.Sqrt(1 - (a * t * t)));
            }
        }

        return [.. levels];
    }

    private static int Parity(uint path, string octalMask) =>
        BitOperations.PopCount(path & Convert.ToUInt32(octalMask, 8)) % 2;

    private static (double C, double A) DocumentedConstants(int bits, bool isFitted)
    {
        string[] cells = Page.Single(line => line.StartsWith($"| {bits} |", StringComparison.Ordinal)).Split('|');
        double Number(int cell) => double.Parse(cells[cell], System.Globalization.CultureInfo.InvariantCulture);
        return isFitted ? (Number(5), Number(6)) : (Number(2), Number(3));
    }

    private static string[] Page { get; } = File.ReadAllLines(Repository.PathOf("docs/code-format.md"));

    private sealed record Band(int Axes, int Bits, int GainBits, int LeastGainBits, float Weight);
}

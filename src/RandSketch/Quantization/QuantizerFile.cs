namespace RandSketch;

/// <summary>A quantiser as it is stored, alone or at the start of a file of codes; see docs/stored-files.md.</summary>
internal static class QuantizerFile
{
    private const string Kind = "RSKQUANT";
    private const string Description = "a quantiser or a file of codes";
    private const int FormatVersion = 1;

    // Far more than any fit makes. It bounds what a damaged count can allocate.
    private const int MostBands = PrincipalAxes.WidestFitted;

    public static void Save(string path, Quantizer quantizer) =>
        StoredWriter.Write(path, Kind, FormatVersion, file => Write(file, quantizer));

    public static Quantizer Load(string path)
    {
        if (CodeFile.IsCodeFile(path))
        {
            using var codes = CodeFile.Open(path);
            return codes.Quantizer;
        }

        using var file = StoredReader.Open(path, Kind, Description, FormatVersion);
        return Read(file);
    }

    public static byte[] ToBytes(Quantizer quantizer) =>
        StoredWriter.ToBytes(Kind, FormatVersion, file => Write(file, quantizer));

    public static Quantizer FromBytes(ReadOnlyMemory<byte> bytes)
    {
        using var file = StoredReader.Open(bytes, "The bytes", Kind, "a quantiser", FormatVersion);
        return Read(file);
    }

    public static void Write(StoredWriter file, Quantizer quantizer)
    {
        var codec = quantizer.Codec;
        var space = codec.Space;
        file.Counts(
            space.InputDimension,
            space.SparseMap is null ? 0 : 1,
            (int)space.Metric,
            codec.IsFitted ? 1 : 0,
            codec.Layout.Bands.Length,
            quantizer.ColumnNames is null ? 0 : 1,
            quantizer.IndexBase ?? StoredLayout.NoIndexBase
        );
        file.Array<float>([codec.ExpectedAlignment, codec.Sharing]);
        file.Array<ulong>([codec.Seed]);
        file.Array<double>([space.Scale, .. space.Center]);
        foreach (var band in codec.Layout.Bands)
        {
            file.Counts(band.Axes, band.Bits, band.GainBits);
            file.Array<float>([band.LeastGain, band.Weight]);
        }

        file.Texts(quantizer.ColumnNames ?? []);
        if (codec.FittedAxes is { } axes)
        {
            file.Matrix(axes);
        }
    }

    public static Quantizer Read(StoredReader file)
    {
        int columns = file.Count();
        bool isMapped = file.Count() != 0;
        var metric = (Metric)file.Count();
        bool isFitted = file.Count() != 0;
        int bandCount = file.Count();
        bool hasNames = file.Count() != 0;
        int? indexBase = file.IndexBase();
        float alignment = file.Array<float>(1)[0];
        float sharing = file.Array<float>(1)[0];
        ulong seed = file.Array<ulong>(1)[0];
        double scale = file.Array<double>(1)[0];
        file.Require(columns >= 1 && Enum.IsDefined(metric) && bandCount is >= 1 and <= MostBands);
        file.Require(float.IsNormal(alignment) && alignment > 0 && double.IsFinite(scale) && scale > 0);
        file.Require(sharing is >= 0 and <= 1);

        var space = new ResidualSpace(columns, isMapped ? ResidualSpace.CreateSparseMap(columns, seed) : null, metric);
        space = space with { Scale = scale, Center = file.Array<double>(space.Dimension) };
        CodeBand[] bands = [.. Enumerable.Range(0, bandCount).Select(_ => ReadBand(file, isFitted))];
        file.Require(space.Center.All(double.IsFinite));
        file.Require(bands.Sum(band => (long)band.Axes) <= space.Dimension);

        var layout = new CodeLayout(bands, usesTrellis: isFitted);
        string[]? names = hasNames ? file.Texts(columns) : null;
        var axes = isFitted ? file.Matrix<float>(layout.Axes, space.Dimension) : null;
        return new(new Codec(space, layout, axes, alignment, seed, sharing), names, indexBase);
    }

    private static CodeBand ReadBand(StoredReader file, bool isFitted)
    {
        int axes = file.Count();
        int bits = file.Count();
        int gainBits = file.Count();
        float[] numbers = file.Array<float>(2);
        int mostBits = isFitted ? Compander.MostTrellisBits : Compander.MostPlainBits;
        file.Require(axes >= 1 && bits >= 1 && bits <= mostBits && gainBits <= CodeBand.MostGainBits);
        file.Require(numbers.All(number => float.IsFinite(number) && number >= 0));
        return new(axes, bits, gainBits, LeastGain: numbers[0], Weight: numbers[1]);
    }
}

using Microsoft.ML;
using RandSketch.ML;

[assembly: LoadableClass(
    typeof(PcaTransformer),
    typeof(SavedPca),
    null,
    typeof(SignatureLoadModel),
    "Fitted PCA",
    SavedPca.LoaderName
)]

namespace RandSketch.ML;

/// <summary>
/// As <see cref="SavedTransformer"/>, for a PCA: the two column names, and then the length and the bytes of the model's
/// file, which has its own version and checksum.
/// </summary>
internal static class SavedPca
{
    public const string LoaderName = "RandSketchPca";

    private const uint FormatVersion = 1;

    private static VersionInfo Version =>
        new("RANDSPCA", FormatVersion, FormatVersion, FormatVersion, "RandSketch.ML", LoaderName);

    public static void Write(ModelSaveContext context, ColumnPair columns, SvdModel model)
    {
        SavedTransformer.WriteStart(context, Version, columns);
        byte[] bytes = model.ToBytes();
        context.Writer.Write(bytes.Length);
        context.Writer.Write(bytes);
    }

    /// <summary>ML.NET finds this method by its name.</summary>
    public static PcaTransformer Create(ModelLoadContext context)
    {
        var columns = SavedTransformer.ReadStart(context, Version);
        byte[] bytes = context.Reader.ReadBytes(context.Reader.ReadInt32());
        return new(columns, SvdModel.FromBytes(bytes));
    }
}

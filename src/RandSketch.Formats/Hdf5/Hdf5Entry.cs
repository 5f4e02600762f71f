using PureHDF;

namespace RandSketch.Formats;

/// <summary>A dataset as the search for the matrix sees it.</summary>
internal sealed record Hdf5Entry(string Path, long[] Shape, bool IsNumeric, bool IsText)
{
    public static Hdf5Entry Of(IH5Dataset dataset, string path) =>
        new(
            path,
            Hdf5Dataset.ShapeOf(dataset),
            Hdf5Dataset.IsNumberType(dataset.Type),
            Hdf5Dataset.IsTextType(dataset.Type)
        );
}

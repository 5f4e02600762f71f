using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Bench;

internal static class Files
{
    public static RowMatrix<T> Load<T>(string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var file = MatrixFile.Open(path);
        return file.Rows<T>().ReadAll();
    }

    public static void Save<T>(string path, RowMatrix<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var writer = MatrixWriter.Create<T>(path, rows.Columns);
        writer.Write(rows);
        writer.Commit();
    }
}

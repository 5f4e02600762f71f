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

    /// <summary>Saves the row numbers that each query found.</summary>
    public static void SaveRows(string path, params SearchResult[] batches)
    {
        static IEnumerable<double[]> RowsOf(SearchResult found) =>
            Enumerable
                .Range(0, found.Queries)
                .Select(query => Array.ConvertAll(found.Rows(query).ToArray(), row => (double)row));
        Save(path, DenseMatrix.FromRows(batches.SelectMany(RowsOf)));
    }
}

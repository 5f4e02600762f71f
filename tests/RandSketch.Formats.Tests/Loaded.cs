using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace RandSketch.Formats.Tests;

/// <summary>All that reading a file gives.</summary>
internal sealed record Loaded(
    double[][] Rows,
    string[] IdentityNames,
    string[][] Identity,
    string Notes,
    string Format,
    bool IsFloat32,
    bool IsSparse
)
{
    /// <summary>The rows as in "1 2; 3 4".</summary>
    public string Numbers => string.Join("; ", Rows.Select(row => string.Join(' ', row.Select(Spell))));

    /// <summary>The identity as in "a|x; b|y".</summary>
    public string Ids => string.Join("; ", Identity.Select(row => string.Join('|', row)));

    public static Loaded From(string path, ReadOptions options = null) => From([path], options);

    /// <summary>Reads block by block and at once, which must agree.</summary>
    public static Loaded From(string[] paths, ReadOptions options = null)
    {
        using var file = MatrixFile.Open(paths, options);
        double[][] rows = [.. file.Rows<double>().ReadBlocks().SelectMany(RowsOf)];
        double[] byBlocks = [.. rows.SelectMany(row => row)];
        double[] atOnce = file.Rows<double>().ReadAll().ToDense().ToArray();
        Assert.Equal(byBlocks.AsSpan(), atOnce.AsSpan());
        Assert.Equal(rows.Length, file.KnownRows ?? rows.Length);
        string[][] identity = [.. file.ReadIdentities().Select(cells => cells.ToArray())];
        return new(
            rows,
            [.. file.IdentityNames],
            identity,
            string.Join('\n', file.Notes),
            file.Format.Name,
            file.IsFloat32,
            file.IsSparse
        );
    }

    public static Loaded FromText(string name, string text, ReadOptions options = null) =>
        FromBytes(name, Encoding.UTF8.GetBytes(text), options);

    public static Loaded FromBytes(string name, byte[] bytes, ReadOptions options = null)
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder[name], bytes);
        return From(folder[name], options);
    }

    /// <summary>
    /// Asserts that reading fails with a message that names the file and has each of the <paramref name="phrases"/>.
    /// </summary>
    public static void Refused(string name, Func<object> read, params string[] phrases)
    {
        string message = Assert.Throws<InvalidInputException>(read).Message;
        Assert.All([name, .. phrases], phrase => Assert.Contains(phrase, message));
    }

    public static double[][] RowsOf(RowMatrix<double> block) => [.. block.ToDense().ToArray().Chunk(block.Columns)];

    /// <summary>Does what the convert command does, and returns the writer's notes.</summary>
    public static string Convert(string from, string to, ReadOptions options = null, bool rawText = false)
    {
        using var file = MatrixFile.Open(from, options);
        var writeOptions = new WriteOptions { ColumnNames = file.ColumnNames, RawText = rawText };
        using var writer = MatrixWriter.Create<double>(to, file.Columns, file, writeOptions);
        foreach (var block in file.Rows<double>().ReadBlocks())
        {
            writer.Write(block);
        }

        writer.Commit();
        return string.Join('\n', writer.Notes);
    }

    public static byte[] Gzip(string text)
    {
        using var bytes = new MemoryStream();
        using (var gzip = new GZipStream(bytes, CompressionLevel.Optimal))
        {
            gzip.Write(Encoding.UTF8.GetBytes(text));
        }

        return bytes.ToArray();
    }

    /// <summary>An empty argument of a theory leaves its option unset.</summary>
    public static string NullIfEmpty(string option) => option == "" ? null : option;

    public static string Lines(int count, Func<int, string> line) =>
        string.Concat(Enumerable.Range(0, count).Select(i => line(i) + "\n"));

    /// <summary>Adding zero turns -0 into 0.</summary>
    private static string Spell(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture);
}

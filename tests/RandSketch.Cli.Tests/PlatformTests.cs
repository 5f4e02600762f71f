using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace RandSketch.Cli.Tests;

/// <summary>What differs from one system to another: encodings, and replacing files. None of it needs Python.</summary>
public sealed class PlatformTests : IDisposable
{
    private const string Name = "名前±größe";

    private static readonly string Sample = Repository.PathOf("samples/topics.npy");

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Redirected_text_is_UTF8_without_a_mark_whatever_the_locale()
    {
        string table = $"id,{Name},b\nключ,1.5,2.5\nκλειδί,3.5,4.5\n";
        _folder.Write($"{Name}.csv", table);

        var (data, summary) = RunInLatin1("convert", $"{Name}.csv", "-o", "-", "--format", "csv");
        Assert.Equal(table, data);
        Assert.Contains(Name, summary);

        var (json, _) = RunInLatin1("convert", $"{Name}.csv", "-o", $"{Name}.npy", "--json");
        Assert.Equal('{', json[0]);
        Assert.Equal($"{Name}.npy", JsonDocument.Parse(json).RootElement.GetProperty("output").GetString());

        var (_, error) = RunInLatin1("info", Name);
        Assert.Equal($"error: {Name}: there is no such file.{Environment.NewLine}", error);
    }

    [Fact]
    public void A_pattern_is_expanded_without_a_shell()
    {
        foreach (int part in new[] { 2, 10 })
        {
            Directory.CreateDirectory(_folder[$"t{part}/k=v"]);
            _folder.Write($"t{part}/k=v/p.{part}.csv", $"x,y\n{part}.5,1.5\n");
        }

        string files = Path.Combine("t*", "k=?", "p.*.csv");
        Assert.Equal(
            "k,x,y\nv,2.5,1.5\nv,10.5,1.5\n,2.5,1.5\n,10.5,1.5\n",
            _folder.Run("convert", "t*", files, "-o", "-").Output
        );
    }

    [Fact]
    public void A_projection_and_codes_are_saved_over_earlier_files()
    {
        string[] outputs = ["small.npy", "small.npy.map.json", "small.rsq"];
        Array.ForEach(outputs, name => _folder.Write(name, "earlier"));
        _folder.Json("project", Sample, "-o", "small.npy", "--to", "32");
        _folder.Json("quantize", Sample, "-o", "small.rsq", "--bits", "4");

        Assert.Equal(outputs, _folder.Names);
        Assert.Equal(128 + (200 * 32 * sizeof(float)), new FileInfo(_folder["small.npy"]).Length);
        Assert.Equal(32, RandomMap.Load(_folder["small.npy.map.json"]).OutputDimension);
        using var codes = CodeFile.Open(_folder["small.rsq"]);
        Assert.Equal(200, codes.Count);
    }

    [Theory]
    [InlineData(null, 2)]
    [InlineData(null, 100)]
    [InlineData(16, 100)]
    public void An_index_is_changed_in_its_own_file_while_a_server_has_it_open(int? bytes, int added)
    {
        static float[] Row(int row) => [.. Enumerable.Range(1, 16).Select(column => MathF.Sin(row * column))];

        var rows = DenseMatrix.FromRows(Enumerable.Range(0, 200).Select(Row).ToArray());
        File.WriteAllLines(_folder["more.csv"], Enumerable.Range(200, added).Select(row => string.Join(',', Row(row))));
        using (var served = NeighborIndex.BuildFile(_folder["index"], rows, new() { Bytes = bytes }))
        {
            _folder.Json("index", "more.csv", "--using", "index", "-o", "index");
            Assert.Equal(7, served.Search(Row(7), 1).Neighbors()[0].Row);
        }

        using var changed = NeighborIndex.Open<float>(_folder["index"]);
        Assert.Equal(200 + added, changed.Count);
        Assert.Equal(201, changed.Search(Row(201), 1).Neighbors()[0].Row);
        Assert.Equal(["index", "more.csv"], _folder.Names);
    }

    /// <summary>
    /// Unix takes the encoding from the locale, and Windows from its code page. A reader would hide a byte order mark,
    /// so the bytes are decoded here.
    /// </summary>
    private (string Output, string Error) RunInLatin1(params string[] arguments)
    {
        var start = Processes.Redirected("dotnet", [Tool.Assembly, .. arguments]);
        start.WorkingDirectory = _folder.Root;
        if (!OperatingSystem.IsWindows())
        {
            start.Environment["LC_ALL"] = "en_US.ISO-8859-1";
        }

        using var process = Process.Start(start);
        return (ReadAll(process.StandardOutput), ReadAll(process.StandardError));
    }

    private static string ReadAll(StreamReader pipe)
    {
        using var bytes = new MemoryStream();
        pipe.BaseStream.CopyTo(bytes);
        return Encoding.UTF8.GetString(bytes.ToArray());
    }
}

namespace RandSketch.Cli.Tests;

/// <summary>Parquet's library is native code, so each system has its own. None of this needs Python.</summary>
public sealed class NativeLibraryTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>The tool is copied without the libraries, so loading one would end it.</summary>
    [Fact]
    public void Other_formats_load_neither_Parquet_nor_Arrow()
    {
        foreach (string path in Directory.GetFiles(AppContext.BaseDirectory))
        {
            string name = Path.GetFileName(path);
            if (
                !name.Contains("Parquet", StringComparison.Ordinal) && !name.Contains("Arrow", StringComparison.Ordinal)
            )
            {
                File.Copy(path, _folder[name]);
            }
        }

        _folder.Write("in.csv", "id,v\na,[1.5 2]\n");
        int StatusOf(string output) =>
            Processes.Run("dotnet", ["RandSketch.Cli.dll", "convert", "in.csv", "-o", output], _folder.Root).Status;
        Assert.Equal(0, StatusOf("out.jsonl"));
        Assert.NotEqual(0, StatusOf("out.parquet"));
    }

    [Fact]
    public void Parquet_is_written_and_read_and_damage_is_an_error()
    {
        _folder.Write("in.csv", "id,v\nключ,[1.5 2]\nb,[3 4]\n");
        _folder.Json("convert", "in.csv", "-o", "größe.parquet");
        Assert.Equal(
            "id,dim_0,dim_1\nключ,1.5,2.0\nb,3.0,4.0\n",
            _folder.Run("convert", "größe.parquet", "-o", "-").Output
        );

        // Snappy's block starts with its length and a tag, before the first text's four bytes of length.
        byte[] bytes = File.ReadAllBytes(_folder["größe.parquet"]);
        bytes[bytes.AsSpan().IndexOf("ключ"u8) - 6]++;
        File.WriteAllBytes(_folder["bad.parquet"], bytes);
        var failed = _folder.Run("convert", "bad.parquet", "-o", "-");
        Assert.Equal(2, failed.Status);

        // Only the native library's own complaints are quoted.
        Assert.Contains("the Parquet data cannot be read: \"", failed.Error);
    }
}

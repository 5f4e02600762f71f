using System.IO.Pipes;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

/// <summary>Fields that first appear in row 1,201, after the rows that settle the vector.</summary>
public sealed class JsonLateFieldTests : IDisposable
{
    private const int EarlyRows = 1200;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("csv")]
    [InlineData("tsv")]
    [InlineData("jsonl")]
    [InlineData("json")]
    [InlineData("parquet")]
    [InlineData("npz")]
    public void They_are_kept_in_the_output(string extension)
    {
        string path = Write("{'id':'a','v':[1,2]}", "{'late':'x','id':'b','v':[3,4],'price':2.5}");
        Convert(path, _folder[$"b.{extension}"]);
        var table = From(_folder[$"b.{extension}"]);
        Assert.Equal(["id", "late", "price"], table.IdentityNames);
        Assert.Equal(["b", "x", "2.5"], table.Identity[EarlyRows]);
        Assert.Equal([3, 4], table.Rows[EarlyRows]);
    }

    [Theory]
    [InlineData("{'v':[1,2]}", "{'v':[3,4],'sku':7}", "sku")]
    [InlineData("{'v':[1,2]}", "{'v':[3,4],'m':{'sku':7}}", "m.sku")]
    [InlineData("{'r':{'v':[1,2]}}", "{'r':{'v':[3,4],'sku':7}}", "r.sku")]
    [InlineData("{'x':1,'y':2}", "{'x':3,'y':4,'sku':7}", "sku")]
    public void One_can_be_the_id(string early, string late, string id)
    {
        var table = From(Write(early, late), new() { Ids = [id] });
        Assert.Equal((id, null, "7"), (table.IdentityNames[0], table.Identity[0][0], table.Identity[EarlyRows][0]));
        Assert.Equal([3, 4], table.Rows[EarlyRows]);
    }

    [Fact]
    public void A_number_among_plain_numbers_is_asked_about()
    {
        string path = Write("{'x':1.5,'y':2.5}", "{'x':3,'y':4,'z':5.5}");
        Refused("a.jsonl", () => From(path), "line 1201, field \"z\"", "5.5", "ReadOptions.Missing", "ReadOptions.Ids");
        var filled = From(path, new() { Missing = MissingValues.Zero });
        Assert.Equal(
            [
                [1.5, 2.5, 0],
                [3, 4, 5.5],
            ],
            filled.Rows[^2..]
        );
        Assert.Equal([3, 4], From(path, new() { Exclude = ["z"] }).Rows[^1]);
    }

    [Fact]
    public void They_are_kept_from_each_of_several_files_and_under_other_views()
    {
        string first = _folder.Write("first.jsonl", """{"v":[1,2],"t":"p"}""");
        var table = From(
            [first, Write("{'v':[0,null]}", "{'v':[3,4],'late':'x'}")],
            new() { Missing = MissingValues.Drop }
        );
        Assert.Equal(("1 2; 3 4", "p|; |x"), (table.Numbers, table.Ids));
    }

    /// <summary>A pass for the ids would reach the damage at the end, which the first block does not.</summary>
    [Fact]
    public void Only_a_need_for_ids_costs_a_pass()
    {
        string path = _folder.Write("a.jsonl", Lines(100_000, _ => """{"id":"a","v":[1,2]}""") + "{");
        using var file = MatrixFile.Open([path, path]);
        using var writer = MatrixWriter.Create<float>(_folder["b.npy"], file.Columns, file);
        Assert.Equal([1, 2], file.Rows<float>().ReadBlocks().First().ToDense().Row(0).ToArray());
        Refused("a.jsonl", () => file.IdentityNames, "line 100001");
    }

    [Fact]
    public void A_pipe_never_loses_one()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The pipe is opened through /dev/fd.");
        string text = File.ReadAllText(Write("{'v':[1,2]}", "{'v':[3,4],'late':'x'}"));
        Refused("line 1201", () => LastIdFromPipe(text, new()), "\"late\"", "Save the input to a file");
        Assert.Equal("x", LastIdFromPipe(text, new() { Ids = ["late"] }));
        Assert.Equal("x", LastIdFromPipe(text, new() { Rereadable = true }));
    }

    [Theory]
    [InlineData(3)]
    [InlineData(40_000)]
    public void Ids_after_the_vectors_are_read_from_a_pipe(int rows)
    {
        string vectors = string.Join(',', Enumerable.Repeat($"[1,{new string(' ', 1000)}2]", rows));
        string ids = string.Join(',', Enumerable.Range(1, rows));
        Assert.Equal($"{rows}", LastIdFromPipe($$"""{"embeddings":[{{vectors}}],"ids":[{{ids}}]}""", new()));
    }

    private static string LastIdFromPipe(string text, ReadOptions options)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The pipe is opened through /dev/fd.");
        using var pipe = new AnonymousPipeServerStream(PipeDirection.Out);
        using var pipeEnd = pipe.ClientSafePipeHandle;
        _ = Task.Run(() =>
        {
            using var writer = new StreamWriter(pipe);
            writer.Write(text);
        });
        using var file = MatrixFile.Open($"/dev/fd/{pipeEnd.DangerousGetHandle()}", options);
        return file.ReadIdentities().Last()[0];
    }

    private string Write(string early, string late) =>
        _folder.Write("a.jsonl", (Lines(EarlyRows, _ => early) + late).Replace('\'', '"'));
}

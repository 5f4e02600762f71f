using System.IO.Pipes;
using CsCheck;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

public class WriterTests
{
    public static TheoryData<string> ExactFormats =>
        [
            "npy",
            "npy.gz",
            "npz",
            "csv",
            "tsv.gz",
            "txt",
            "jsonl",
            "json",
            "parquet",
            "parquet.gz",
            "npz.gz",
            "libsvm",
            "mtx",
            "mtx.gz",
            "glove",
            "vec",
        ];

    [Theory]
    [MemberData(nameof(ExactFormats))]
    public void Any_matrix_reads_back_exactly_without_options(string extension)
    {
        using var folder = new TempFolder();
        var value = Gen.Frequency(
            (3, Gen.Int[0, 2].Select(small => (double)small)),
            (1, Gen.Double.Where(double.IsFinite))
        );
        Gen.Select(Gen.Int[1, 4].SelectMany(columns => value.Array[columns].Array[1, 5]), Gen.Bool)
            .ForAll(60, each =>
            {
                var (rows, isSparse) = each;
                Save(folder[$"a.{extension}"], isSparse ? Sparse(rows) : DenseMatrix.FromRows(rows));
                Assert.Equal(rows, From(folder[$"a.{extension}"]).Rows);
            });
    }

    [Theory]
    [MemberData(nameof(ExactFormats))]
    public void Rows_that_look_like_ids_or_a_header_read_back_over_many_blocks(string extension)
    {
        using var folder = new TempFolder();
        double[][] rows = [.. Enumerable.Range(0, 40_000).Select(row => new double[] { row, 1, 2 })];
        Save(folder[$"a.{extension}"], DenseMatrix.FromRows(rows));
        using var file = MatrixFile.Open(folder[$"a.{extension}"]);
        Assert.True(file.Rows<double>().ReadAll().ToDense().ToArray().SequenceEqual(rows.SelectMany(row => row)));
    }

    [Theory]
    [InlineData("csv")]
    [InlineData("tsv")]
    [InlineData("jsonl")]
    [InlineData("json")]
    [InlineData("parquet")]
    [InlineData("npz")]
    public void Any_text_passes_through_unchanged(string extension)
    {
        using var folder = new TempFolder();
        string[] pieces =
        [
            "a",
            "1",
            "0.5",
            " ",
            ",",
            ";",
            "\t",
            "\"",
            "\n",
            "\r",
            "[",
            "]",
            "#",
            "=",
            "é",
            "😀",
            "\\",
            "|",
            "[1, 2]",
        ];
        var text = Gen.OneOf(pieces).Array[1, 4].Select(string.Concat);
        Gen.Select(text.Array[2].Array[1, 4], Gen.Int[1, 3])
            .ForAll(300, each =>
            {
                var (ids, columns) = each;
                string vector = string.Join(',', Enumerable.Repeat("0.5", columns));
                folder.Write(
                    "in.jsonl",
                    Lines(ids.Length, row =>
                        $$"""{"id":{{Json(ids[row][0])}},"t":{{Json(ids[row][1])}},"v":[{{vector}}]}"""
                    )
                );
                Convert(folder["in.jsonl"], folder[$"a.{extension}"], new() { Column = "v" }, rawText: true);
                var table = From(folder[$"a.{extension}"]);
                Assert.Equal(ids, table.Identity);
                Assert.All(table.Rows, row => Assert.Equal(Enumerable.Repeat(0.5, columns), row));
            });

        static string Json(string text) => System.Text.Json.JsonSerializer.Serialize(text);
    }

    [Theory]
    [MemberData(nameof(ExactFormats))]
    public void Numbers_set_aside_by_options_stay_out_of_the_vector_or_are_reported_lost(string extension)
    {
        using var folder = new TempFolder();
        string notes = Convert(
            folder.Write("in.csv", "n,x,y,price,list\n7,1,2,9.5,[1 2 3]\n3,4,5,0.5,[4 5 6]\n"),
            folder[$"a.{extension}"],
            new() { Columns = ["x,y"] }
        );
        var table = From(folder[$"a.{extension}"]);
        Assert.Equal("1 2; 4 5", table.Numbers);
        Assert.True(
            table.Ids == "7|9.5|[1 2 3]; 3|0.5|[4 5 6]"
                || notes.Contains("\"price\" and \"list\", so they are not kept", StringComparison.Ordinal),
            notes
        );
    }

    [Fact]
    public void Formulas_stay_text_unless_raw_text_is_asked_for()
    {
        using var folder = new TempFolder();
        folder.Write("a.csv", "=name,x\n=1+1,-1\n@cmd,1\n-2+3,1\n\" +a\",1\n-1,1\n");
        Assert.Contains("WriteOptions.RawText", Convert(folder["a.csv"], folder["safe.csv"]));
        Assert.Equal(
            "'=name,x\n'=1+1,-1.0\n'@cmd,1.0\n'-2+3,1.0\n' +a,1.0\n\"-1\",1.0\n",
            File.ReadAllText(folder["safe.csv"])
        );
        Convert(folder["a.csv"], folder["raw.csv"], rawText: true);
        Assert.Equal(From(folder["a.csv"]).Ids, From(folder["raw.csv"]).Ids);
    }

    [Fact]
    public void Libsvm_keeps_labels_queries_and_comments()
    {
        const string Text = "+1 qid:3 2:5 4:1 # first\n1,2 qid:3\n 1:3\n";
        using var folder = new TempFolder();
        Convert(folder.Write("a.svm", Text), folder["b.csv"]);
        Convert(folder["b.csv"], folder["c.svm"]);
        Assert.Equal(Text, File.ReadAllText(folder["c.svm"]));
    }

    [Fact]
    public void What_a_format_cannot_hold_is_said_or_refused()
    {
        using var folder = new TempFolder();
        folder.Write("a.csv", "label,x\nred fox,1.5\n");
        Assert.Contains("rounded", Convert(folder["a.csv"], folder["a.fvecs"]));
        Refused("a.ivecs", () => Convert(folder["a.csv"], folder["a.ivecs"]), "row 1, column 1", "1.5");
        Assert.DoesNotContain("a.ivecs", folder.Names);
    }

    [Theory]
    [InlineData("in step")]
    [InlineData("after other passes")]
    [InlineData("from memory")]
    [InlineData("from a pipe")]
    public async Task Ids_follow_row_positions_however_the_rows_were_read(string way)
    {
        Assert.SkipWhen(way == "from a pipe" && OperatingSystem.IsWindows(), "The pipe is opened through /dev/fd.");
        using var folder = new TempFolder();

        // More text than the relay will queue.
        string padding = new('x', 200);
        string text = "id,v\n" + Lines(60_000, row => $"{padding}{row},{row}.5");
        using var pipe = new AnonymousPipeServerStream(PipeDirection.Out);
        using var pipeEnd = pipe.ClientSafePipeHandle;
        bool isPiped = way == "from a pipe";
        var feeding = isPiped ? Task.Run(() => Feed(pipe, text)) : Task.CompletedTask;
        string path = isPiped ? $"/dev/fd/{pipeEnd.DangerousGetHandle()}" : folder.Write("a.csv", text);
        using var file = MatrixFile.Open(path);
        using var writer = MatrixWriter.Create<double>(folder["b.csv"], 1, file, new() { ColumnNames = ["v"] });
        var source = file.Rows<double>();
        Assert.Equal(!isPiped, source.CanReread);
        if (way == "after other passes")
        {
            Assert.Equal(60_000, source.ReadBlocks().Zip(source.ReadBlocks()).Sum(pair => pair.Second.Rows));
        }

        foreach (var block in way == "from memory" ? [source.ReadAll()] : source.ReadBlocks())
        {
            for (int first = 0; first < block.Rows; first += 777)
            {
                writer.Write(block.Slice(first, Math.Min(777, block.Rows - first)));
            }
        }

        writer.Commit();
        await feeding;
        Assert.True(text == File.ReadAllText(folder["b.csv"]));
    }

    [Theory]
    [MemberData(nameof(ExactFormats))]
    public void A_write_that_fails_or_is_cancelled_leaves_the_earlier_file_and_nothing_else(string extension)
    {
        using var folder = new TempFolder();
        string path = folder.Write($"a.{extension}", "earlier");
        using (var writer = MatrixWriter.Create<float>(path, 1))
        {
            writer.Write(DenseMatrix.FromRows([new[] { 1f }]));
            var notFinite = DenseMatrix.FromRows([new[] { float.NaN }]);
            Assert.Contains("row 2", Assert.Throws<InvalidInputException>(() => writer.Write(notFinite)).Message);
            Assert.Throws<InvalidOperationException>(writer.Commit);
        }

        using (var writer = MatrixWriter.Create<float>(path, 1))
        {
            Assert.Throws<OperationCanceledException>(() =>
                writer.Write(new DenseMatrix<float>(1, 1), new() { Cancellation = new(canceled: true) })
            );
        }

        Assert.Equal(("earlier", 1), (File.ReadAllText(path), folder.Names.Length));
    }

    [Fact]
    public void An_unusable_path_fails_before_any_work()
    {
        using var folder = new TempFolder();
        string Refusal<TException>(string name)
            where TException : Exception =>
            Assert.Throws<TException>(() => MatrixWriter.Create<float>(folder[name], 1)).Message;

        Assert.Contains(".npy", Refusal<ArgumentException>("a.xyz"));
        Assert.Contains("not written", Refusal<ArgumentException>("a.safetensors"));
        Assert.Contains("folder does not exist", Refusal<IOException>("no/a.npy"));
        Assert.Empty(folder.Names);
    }

    [Fact]
    public void An_input_is_never_overwritten_even_through_a_link()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Links need a privilege there.");
        using var folder = new TempFolder();
        string input = folder.Write("a.csv", "1,2\n");
        File.CreateSymbolicLink(folder["link.csv"], "a.csv");
        Directory.CreateSymbolicLink(folder["here"], folder.Root);
        Assert.All([input, folder["link.csv"], folder["here/a.csv"]], output =>
            Assert.Contains("also an input", Assert.Throws<ArgumentException>(() => Convert(input, output)).Message)
        );
        Assert.Equal("1,2\n", File.ReadAllText(input));
    }

    [Fact]
    public void Python_reads_what_we_write()
    {
        using var folder = new TempFolder();
        folder.Write("plain.csv", "0.1,0,-3e-200\n0,0,0\n4,5,0\n");
        folder.Write("named.csv", "id,label,v\n\"a,\"\"é\",1,[0.1 0 -3e-200]\nb,-1,[0 0 0]\nc,1,[4 5 0]\n");
        Convert(folder["plain.csv"], folder["sparse.svm"]);
        void ConvertToEach(string from, params string[] extensions)
        {
            foreach (string extension in extensions)
            {
                Convert(folder[from], folder[$"{Path.GetFileNameWithoutExtension(from)}-out.{extension}"]);
            }
        }

        ConvertToEach("plain.csv", "npy", "npz", "csv", "txt", "mtx.gz", "json");
        ConvertToEach("named.csv", "csv", "tsv", "jsonl", "json", "npz", "svm");
        ConvertToEach("sparse.svm", "npz", "mtx");
        string verdicts = Processes.Python(
            """
            import sys, os, json, numpy as np, pandas as pd, scipy.io, scipy.sparse as sp, sklearn.datasets as sk
            os.chdir(sys.argv[1])
            csv = pd.read_csv('named-out.csv', float_precision='round_trip')
            tsv = pd.read_csv('named-out.tsv', sep='\t', float_precision='round_trip')
            lines = pd.read_json('named-out.jsonl', lines=True, precise_float=True)
            array = pd.read_json('named-out.json', precise_float=True)
            x, y = sk.load_svmlight_file('named-out.svm')
            named = np.load('named-out.npz')
            matrices = [
                np.load('plain-out.npy'),
                np.load('plain-out.npz')['arr_0'],
                np.loadtxt('plain-out.csv', delimiter=','),
                np.loadtxt('plain-out.txt'),
                scipy.io.mmread('plain-out.mtx.gz'),
                json.load(open('plain-out.json')),
                csv.iloc[:, 2:],
                tsv.iloc[:, 2:],
                list(lines.v),
                list(array.v),
                named['arr_0'],
                x.toarray(),
                sp.load_npz('sparse-out.npz').toarray(),
                scipy.io.mmread('sparse-out.mtx').toarray(),
            ]
            expected = [[0.1, 0, -3e-200], [0, 0, 0], [4, 5, 0]]
            right_matrices = sum(np.array_equal(matrix, expected) for matrix in matrices)
            right_ids = sum(list(table['id']) == ['a,"\xe9', 'b', 'c'] for table in (csv, tsv, lines, array, named))
            right_labels = list(y) == list(lines.label) == [1, -1, 1]
            print(right_matrices, right_ids, right_labels)
            """,
            folder.Root
        );
        Assert.Equal("14 5 True", verdicts);
    }

    private static void Feed(Stream pipe, string text)
    {
        using var writer = new StreamWriter(pipe);
        writer.Write(text);
    }

    private static SparseMatrix<double> Sparse(double[][] rows)
    {
        List<int> starts = [0];
        List<int> indices = [];
        List<double> values = [];
        foreach (double[] row in rows)
        {
            foreach (var (column, value) in row.Index().Where(entry => entry.Item != 0))
            {
                indices.Add(column);
                values.Add(value);
            }

            starts.Add(values.Count);
        }

        return new(rows[0].Length, starts.ToArray(), indices.ToArray(), values.ToArray());
    }

    private static void Save(string path, RowMatrix<double> rows)
    {
        using var writer = MatrixWriter.Create<double>(path, rows.Columns);
        writer.Write(rows);
        writer.Commit();
    }
}

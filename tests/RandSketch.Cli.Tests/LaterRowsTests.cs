namespace RandSketch.Cli.Tests;

/// <summary>What is saved remembers the columns of the rows that it was made from.</summary>
public sealed class LaterRowsTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    /// <summary>The command that saves, and the one that takes later rows.</summary>
    public static TheoryData<string, string> SavedThings =>
        new()
        {
            { "index IN --bytes 8 -o saved", "search saved IN -k 2" },
            { "quantize IN --bits 4 -o saved.rsq", "search saved.rsq IN -k 2" },
            { "project IN --to 2 --map gaussian -o saved.npy", "project IN --using saved.npy.map.json --no-check" },
            { "hash IN --bits 16 -o saved.npy", "hash IN --using saved.npy.map.json" },
            { "features IN --gamma 1 --to 4 -o saved.npy", "features IN --using saved.npy.map.json" },
            { "svd IN --rank 2 -o saved", "svd IN --using saved" },
            { "cluster IN --clusters 2 -o labels.npy --centers saved.npy", "cluster IN --using saved.npy" },
            { "cluster IN --clusters 2 -o labels.npy --centers saved.csv", "cluster IN --using saved.csv" },
        };

    [Theory]
    [MemberData(nameof(SavedThings))]
    [InlineData("index IN -o saved", "search saved IN -k 2")]
    [InlineData("info IN", "pairs first.csv --against IN --top 2")]
    public void Columns_with_other_names_are_refused_unless_the_user_chooses_them(string save, string use)
    {
        const string Numbers = "0.5,1,2\n3,0.25,1\n2,2,7.5\n1,4,0.5\n";
        _folder.Write("first.csv", "x,y,z\n" + Numbers);
        _folder.Write("renamed.csv", "price,age,size\n" + Numbers);
        _folder.Write("numbered.csv", "dim_0,dim_1,dim_2\n" + Numbers);
        _folder.Json(Words(save, "first.csv"));
        _folder.AssertRefused("--columns", [.. Words(use, "renamed.csv"), "-o", "out.csv"]);

        string expected = Output(use, "first.csv");
        Assert.Equal(expected, Output(use + " --columns 1-3", "renamed.csv"));
        Assert.Equal(expected, Output(use, "numbered.csv"));
    }

    [Fact]
    public void An_index_takes_no_rows_with_other_columns()
    {
        _folder.Write("first.csv", "x,y\n0.5,1\n3,2\n");
        _folder.Write("other.csv", "price,age\n0.5,1\n");
        _folder.Json("index", "first.csv", "-o", "index");
        _folder.AssertRefused(
            "\"price\" where index has \"x\"",
            "index",
            "other.csv",
            "--using",
            "index",
            "-o",
            "index"
        );
    }

    [Theory]
    [MemberData(nameof(SavedThings))]
    [InlineData("pca IN --rank 2 -o saved", "pca IN --using saved")]
    [InlineData("lstsq IN --target label -o fit.npy --save-model saved", "lstsq IN --using saved")]
    public void A_later_LIBSVM_file_keeps_the_base_and_its_unseen_columns_count_for_nothing(string save, string use)
    {
        _folder.Write("first.svm", "1 0:9 1:1 2:0.5\n2 0:8 2:1\n3 1:7 2:2\n4 0:1 1:8\n5 1:1 2:9\n");
        _folder.Write("later.svm", "1 1:7 2:1 5:100\n2 1:1 2:8\n");
        _folder.Write("spelt-out.svm", "1 0:0 1:7 2:1\n2 1:1 2:8\n");
        _folder.Json(Words(save, "first.svm"));
        Assert.Contains("count for nothing", _folder.Run([.. Words(use, "later.svm"), "-o", "out.csv"]).Error);
        Assert.Equal(File.ReadAllText(_folder["out.csv"]), Output(use, "spelt-out.svm"));
    }

    [Fact]
    public void The_public_test_file_is_wider_than_its_training_file_and_is_predicted()
    {
        string train = PublicData.PathOf("libsvm/sofia_demo.train");
        string test = PublicData.PathOf("libsvm/sofia_demo.test");
        _folder.Json("svd", train, "--rank", "3", "-o", "saved");
        _folder.Json("svd", test, "--using", "saved", "-o", "scores.npy");
        double[] found = _folder.Python(
            """
            from sklearn.datasets import load_svmlight_file
            vt, rows = np.load('saved/vt.npy'), load_svmlight_file(path, zero_based=False)[0]
            print(rows.shape[1] - vt.shape[1], abs(rows[:, :vt.shape[1]] @ vt.T - np.load('scores.npy')).max())
            """,
            test
        );
        Assert.True(found is [> 0, < 1e-9], string.Join(' ', found));
    }

    [Fact]
    public void Centres_without_their_note_ask_for_the_base_unless_the_width_settles_it()
    {
        _folder.Write("centers.csv", "9,0,0\n0,9,0\n0,0,9\n");
        _folder.Write("short.svm", "1 1:9\n");
        _folder.Write("whole.svm", "1 1:9\n1 3:9\n");
        _folder.Write(
            "centers.csv.centers.json",
            """{"format":"randsketch-centers","version":1,"checksum":"of others","index_base":0,"column_order":null}"""
        );
        _folder.AssertRefused("--index-base 0", "cluster", "short.svm", "--using", "centers.csv", "-o", "out.csv");
        Assert.EndsWith("1,1,0\n", Output("cluster IN --using centers.csv --index-base 0", "short.svm"));
        Assert.EndsWith("1,0,0\n1,2,0\n", Output("cluster IN --using centers.csv", "whole.svm"));
    }

    [Fact]
    public void The_first_version_of_the_centres_note_is_read()
    {
        _folder.Write("later.svm", "1 1:9\n");
        string centers = Repository.PathOf("tests/RandSketch.Tests/Stored/v1/centers.csv");
        _folder.Json("cluster", "later.svm", "--using", centers, "-o", "out.csv");
        Assert.EndsWith(",0\n", File.ReadAllText(_folder["out.csv"]));
    }

    [Fact]
    public void The_map_beside_an_output_is_always_the_one_that_made_it()
    {
        _folder.Write("in.csv", "0.5,1,2\n3,0.25,1\n");
        _folder.Json("project", "in.csv", "--to", "2", "-o", "out.npy");
        _folder.Json("project", "in.csv", "--to", "2", "--seed", "5", "-o", "other.npy");
        _folder.Json("project", "in.csv", "--using", "other.npy.map.json", "-o", "out.npy");
        Assert.Equal(File.ReadAllText(_folder["other.npy.map.json"]), File.ReadAllText(_folder["out.npy.map.json"]));
    }

    private static string[] Words(string command, string input) => command.Replace("IN", input).Split(' ');

    private string Output(string command, string input)
    {
        _folder.Json([.. Words(command, input), "-o", "out.csv"]);
        return File.ReadAllText(_folder["out.csv"]);
    }
}

using System.Diagnostics;
using System.Text.Json;

namespace RandSketch.Cli.Tests;

/// <summary>
/// Ranks on this machine alone, over shared memory and loopback, against one process on the same shards.
/// </summary>
public sealed class MpiTests : IDisposable
{
    // Uneven shards, of which the first and another are empty. With three ranks, the first rank has no rows.
    private const string MakeShards = """
        import pandas as pd
        def shard(name, rows, save, suffix):
            os.mkdir(name)
            for i, (start, end) in enumerate([(0, 0), (0, 0), (0, 7), (7, len(rows) * 2 // 3), (len(rows) * 2 // 3, len(rows))]):
                save(f'{name}/{i}.{suffix}', rows[start:end])
        """;

    private readonly TempFolder _folder = new();

    public MpiTests() => Processes.SkipWithoutMpi();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1, "dense", "out.npy", "--to", "40")]
    [InlineData(2, "dense", "out.npy", "--eps", "0.5")]
    [InlineData(3, "table", "out.csv", "--eps", "0.6", "--shrink")]
    [InlineData(3, "table", "out.parquet", "--to", "9")]
    [InlineData(3, "sparse", "out.jsonl", "--to", "64")]
    public void Project_gives_the_bytes_of_one_process(int ranks, string input, string output, params string[] options)
    {
        _folder.Python(
            MakeShards
                + "\n"
                + input switch
                {
                    "dense" => "shard('dense', rng.standard_normal((7000, 300), 'f4'), np.save, 'npy')",
                    "table" => "shard('table', pd.DataFrame(rng.random((90, 200)), pd.Index([f'é, {i}' for i in "
                        + "range(90)], name='name')).add_prefix('x'), lambda name, rows: rows.to_csv(name), 'csv')",

                    // Only the last shard uses index 0, and it is not the widest.
                    _ => "shard('sparse', [f'{i % 2} {59 - i}:1 {900 - i}:{i}.5\\n' for i in range(60)], "
                        + "lambda name, rows: open(name, 'w').writelines(rows), 'svm')",
                }
        );
        var alone = _folder.Json(["project", input, "-o", "one-" + output, .. options]);
        var shared = Json(ranks, ["project", input, "-o", output, .. options]);
        Assert.Equal(File.ReadAllBytes(_folder["one-" + output]), File.ReadAllBytes(_folder[output]));
        Assert.Equal(
            File.ReadAllText(_folder[$"one-{output}.map.json"]),
            File.ReadAllText(_folder[output + ".map.json"])
        );
        Assert.Equal(alone.GetProperty("rows").GetInt64(), shared.GetProperty("rows").GetInt64());
        Assert.InRange(
            shared.GetProperty("check").GetProperty("worst").GetDouble()
                / alone.GetProperty("check").GetProperty("worst").GetDouble(),
            0.6,
            1.6
        );
    }

    [Theory]
    [InlineData(2, "out", "sketch", "a", "--rows", "50")]
    [InlineData(3, "out", "sketch", "a", "--rows", "20", "--map", "gaussian")]
    [InlineData(1, "out", "lstsq", "a", "b.npy")]
    [InlineData(3, "out", "lstsq", "a", "b.npy", "--intercept", "--ridge", "2")]
    [InlineData(3, "out", "lstsq", "a", "b.npy", "--intercept", "--method", "preconditioned")]
    [InlineData(3, "out", "lstsq", "a", "b.npy", "--intercept", "--method", "cholesky", "--robust")]
    [InlineData(3, "out", "lstsq", "a", "b.npy", "--intercept", "--method", "iterative")]
    [InlineData(3, "out", "lstsq", "a", "b.npy", "--intercept", "--ridge", "auto", "--standardize")]
    [InlineData(2, "out", "lstsq", "a", "b.npy", "--eps", "0.3")]
    [InlineData(3, "out", "lstsq", "a", "--target", "5")]
    [InlineData(3, "out", "lstsq", "wide", "--target", "5")]
    [InlineData(3, "u,s,vt,scores", "svd", "a", "--rank", "4", "--center")]
    [InlineData(3, "u,s,vt,mean,scores", "pca", "a", "--variance", "0.2", "--standardize", "--whiten")]
    [InlineData(3, "s,vt,mean", "pca", "sparse", "--rank", "4", "--standardize")]
    [InlineData(2, "u,s,vt", "svd", "wide", "--tol", "0.5")]
    [InlineData(3, "u,s,vt", "svd", "a", "--rank", "4", "--method", "sketch", "--eps", "0.5")]
    [InlineData(3, "u,s,vt", "svd", "a", "--rank", "4", "--method", "one-pass", "--center")]
    [InlineData(3, "u,s,vt,mean", "svd", "sparse", "--rank", "4", "--method", "relative", "--center")]
    public void Solvers_agree_with_one_process_to_rounding(int ranks, string files, params string[] command)
    {
        _folder.Python(
            $"""
            {MakeShards}
            import scipy.sparse
            a = rng.standard_normal((3000, 110)) / np.arange(1, 111) + 3
            shard('a', a, np.save, 'npy'); shard('wide', a[:20] - 3, np.save, 'npy'); np.save('b.npy', rng.standard_normal(3000))
            shard('sparse', (a - 3) * (rng.random(a.shape) < np.linspace(0.9, 0, 110)), lambda name, rows: scipy.sparse.save_npz(name, scipy.sparse.csr_matrix(rows)), 'npz')
            """
        );
        string suffix = files == "out" ? ".npy" : "";
        _folder.Json([.. command, "-o", "one" + suffix]);
        Json(ranks, [.. command, "-o", "many" + suffix]);
        double[] gaps = _folder.Python(
            """
            for name in path.split(','):
                one, many = (np.load(side + ('' if name == 'out' else '/' + name) + '.npy') for side in ['one', 'many'])
                print(norm(one - many) / norm(one) if one.shape == many.shape else 1)
            """,
            files
        );
        Assert.Equal(files.Split(',').Length, gaps.Count(gap => gap < 1e-9));
    }

    [Theory]
    [InlineData("qr")]
    [InlineData("preconditioned")]
    public void A_regression_with_levels_that_only_some_ranks_have_agrees_with_one_process(string method)
    {
        _folder.Python(
            $"""
            {MakeShards}
            table = pd.DataFrame(rng.random((900, 4)), columns=['u', 'v', 'w', 'y']).assign(g=np.repeat(['z', 'é', 'a'], 300))
            shard('t', table, lambda name, rows: rows.to_csv(name, index=False), 'csv')
            """
        );
        string[] fit =
        [
            "lstsq",
            "t",
            "--target",
            "y",
            "--weights",
            "w",
            "--categorical",
            "g",
            "--intercept",
            "--method",
            method,
            "-o",
            "x.csv",
        ];
        _folder.Json([.. fit, "--summary", "one.csv"]);
        Json(3, [.. fit, "--summary", "many.csv"]);
        double[] gap = _folder.Python(
            "import pandas as pd; one, many = (pd.read_csv(name, index_col=[0, 1]) for name in ['one.csv', "
                + "'many.csv']); print((many / one - 1).abs().values.max())"
        );
        Assert.InRange(gap[0], 0, 1e-8);
    }

    [Fact]
    public void Ranks_agree_on_equal_levels_on_a_constant_and_on_what_is_determined()
    {
        _folder.Write("0.csv", "region,site,one,x,y\nnorth,1,1,1,12\nnorth,2,1,1,22\nnorth,2,1,3,27\n");
        _folder.Write(
            "1.csv",
            "region,site,one,x,y\nNorth,1.0,1,2,14\nsouth,3,1,2,34\nsouth,3,1,5,40\nsouth,4,1,1,42\n"
        );
        string[] fit = ["lstsq", "0.csv", "1.csv", "--target", "y", "-o", "x.csv", "--columns", "one,x"];
        Assert.True(Json(3, fit).GetProperty("has_constant").GetBoolean());

        fit = [.. fit, "--categorical", "region,site", "--save-model", "model"];
        var asked = Run(2, fit);
        Assert.Equal(2, asked.Status);
        Assert.Contains("--levels merge", asked.Error);
        Assert.Equal(7, Json(2, [.. fit, "--levels", "merge"]).GetProperty("names").GetArrayLength());

        _folder.Write("later.csv", "region,site,one,x\nnorth,1,1,9\nsouth,1,1,1\n");
        var predicted = _folder.Run("lstsq", "later.csv", "--using", "model", "-o", "p.csv", "--json");
        Assert.Contains("\"undetermined_rows\":[1]", predicted.Output);
    }

    [Fact]
    public void Ranks_that_each_find_themselves_alone_are_refused()
    {
        // Without its line to the launcher, a rank starts a job of its own.
        string[] tool =
        [
            Tool.Assembly,
            "project",
            _folder.Write("0.csv", "1.5,2\n"),
            "--to",
            "1",
            "-o",
            "out.npy",
            "--mpi",
        ];
        var outcome = Processes.UnderMpi(_folder.Root, ["-n", "2", "env", "-u", "PMI_FD", "dotnet", .. tool]);
        Assert.Equal(2, outcome.Status);
        Assert.Contains("PMI_SIZE is 2, but this job has 1", outcome.Error);
        Assert.Equal(["0.csv"], _folder.Names);
    }

    [Theory]
    [InlineData(2, "Open MPI", "OMPI_COMM_WORLD_SIZE=2")]
    [InlineData(2, "--mpi=pmi2", "SLURM_STEP_NUM_TASKS=2")]
    [InlineData(2, "MV2_COMM_WORLD_SIZE is 4", "MV2_COMM_WORLD_SIZE=4")]
    [InlineData(2, "PMIX_RANK is 1", "PMIX_RANK=1")]
    [InlineData(0, "Wrote", "SLURM_NTASKS=8", "SLURM_NPROCS=8", "SLURM_PROCID=0")]
    [InlineData(0, "Wrote", "SLURM_STEP_NUM_TASKS=8", "SLURM_PTY_PORT=1")]
    [InlineData(0, "Wrote", "SLURM_STEP_NUM_TASKS=8", "PMI_SIZE=1")]
    public void Other_launchers_ranks_are_refused_but_one_process_in_an_allocation_runs(
        int status,
        string message,
        params string[] variables
    )
    {
        string[] tool =
        [
            Tool.Assembly,
            "project",
            _folder.Write("0.csv", "1.5,2\n"),
            "--to",
            "1",
            "-o",
            "out.npy",
            "--mpi",
        ];
        var outcome = Processes.Run("env", ["UCX_TLS=self,posix", .. variables, "dotnet", .. tool], _folder.Root);
        Assert.Equal((status, status == 0), (outcome.Status, File.Exists(_folder["out.npy"])));
        Assert.Contains(message, outcome.Error + outcome.Output);
    }

    [Fact]
    public void Offsets_and_a_huge_column_are_handled_as_in_one_process()
    {
        _folder.Python(
            $"""
            {MakeShards}
            a = rng.standard_normal((900, 300)); a[:, 0] = 1.7e9 + 86400 * rng.integers(0, 150, 900); a[:, 1:9] += 101325
            shard('a', a.astype('f4'), np.save, 'npy'); np.save('b.npy', a[:, 5].astype('f4') * 2)
            """
        );
        Assert.Equal(
            301,
            Json(3, ["lstsq", "a", "b.npy", "--intercept", "-o", "x.npy"]).GetProperty("rank").GetInt32()
        );
        Json(3, ["svd", "a", "--rank", "4", "--center", "-o", "fit"]);
        double[] errors = _folder.Python(
            """
            a = np.vstack([np.load(f'a/{i}.npy') for i in range(5)]).astype(float)
            print(abs(np.load('x.npy')[:300] - 2 * np.eye(300)[5]).max(), abs(np.load('fit/s.npy') / np.linalg.svd(a - a.mean(0))[1][:4] - 1).max())
            """
        );
        Assert.InRange(errors[0], 0, 1e-9);
        Assert.InRange(errors[1], 0, 0.01);
        var refused = Run(3, ["project", "a", "--eps", "0.5", "-o", "out.npy"]);
        Assert.Equal((1, false), (refused.Status, File.Exists(_folder["out.npy"])));
        Assert.Contains("column 1 ", refused.Error);
    }

    [Theory]
    [InlineData("3,4\n5,inf\n", "2.csv, line 2")]
    [InlineData("3.5,4,5\n", "2.csv: its rows have 3 numbers")]
    public void A_bad_shard_ends_the_job_with_one_message_and_no_output(string text, string message)
    {
        string[] shards =
        [
            _folder.Write("0.csv", "1.5,2\n"),
            _folder.Write("1.csv", "2.5,2\n"),
            _folder.Write("2.csv", text),
        ];
        var outcome = Run(3, ["project", .. shards, "--to", "1", "-o", "out.npy", "--header", "no"]);
        Assert.Equal(2, outcome.Status);
        Assert.Contains(
            message,
            Assert.Single(outcome.Error.Split('\n'), line => line.StartsWith("error: ", StringComparison.Ordinal))
        );
        Assert.Equal(["0.csv", "1.csv", "2.csv"], _folder.Names);
    }

    [Fact]
    public async Task A_dead_rank_ends_the_job_with_no_output()
    {
        // The second rank waits on a pipe, so it is certain to be in mid-run when it is killed.
        _folder.Write("0.csv", "1.5,2\n");
        Processes.Run("mkfifo", ["1.csv"], _folder.Root);
        string[] tool = [Tool.Assembly, "project", "0.csv", "1.csv", "--to", "1", "-o", "out.npy", "--mpi"];
        var job = Task.Run(() =>
            Processes.UnderMpi(
                _folder.Root,
                ["-n", "2", "sh", "-c", "echo $$ > pid$PMI_RANK; exec dotnet \"$@\"", "sh", .. tool]
            )
        );
        await using var pipe = await Task.Run(() =>
                new FileStream(_folder["1.csv"], FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
            )
            .WaitAsync(TimeSpan.FromMinutes(2), TestContext.Current.CancellationToken);
        Process
            .GetProcessById(
                int.Parse(File.ReadAllText(_folder["pid1"]), System.Globalization.CultureInfo.InvariantCulture)
            )
            .Kill();
        var outcome = await job;
        Assert.NotEqual(0, outcome.Status);
        Assert.Contains("BAD TERMINATION", outcome.Output + outcome.Error);
        Assert.DoesNotContain(_folder.Names, name => name.StartsWith("out.npy", StringComparison.Ordinal));
    }

    [Fact]
    public void Without_MPI_only_the_flag_fails_and_it_says_what_to_install()
    {
        string[] command = [Tool.Assembly, "project", _folder.Write("0.csv", "1.5,2\n"), "--to", "1", "-o", "out.npy"];
        (string, string) absent = ("RANDSKETCH_MPI_LIBRARY", _folder["absent.so"]);
        var outcome = Processes.Run("dotnet", [.. command, "--mpi"], _folder.Root, null, absent);
        Assert.Equal((2, 0), (outcome.Status, Processes.Run("dotnet", command, _folder.Root, null, absent).Status));
        Assert.Contains("apt install mpich", outcome.Error);
    }

    private Outcome Run(int ranks, string[] arguments) =>
        Processes.UnderMpi(
            _folder.Root,
            ["-n", $"{ranks}", "dotnet", Tool.Assembly, .. arguments, "--mpi", "--threads", "1"]
        );

    private JsonElement Json(int ranks, string[] arguments)
    {
        var outcome = Run(ranks, [.. arguments, "--json"]);
        Assert.True(outcome.Status == 0, outcome.Error + outcome.Output);
        return JsonDocument.Parse(outcome.Output).RootElement;
    }
}

using System.Diagnostics;
using System.Runtime.Versioning;
using System.Text.RegularExpressions;

namespace RandSketch.Cli.Tests;

[UnsupportedOSPlatform("windows")]
public sealed class SavingTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public SavingTests()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Modes, links and signals are those of Unix.");
        _folder.Write("in.csv", "1.5,2\n3,4.5\n5,1\n");
    }

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("out", "index", "in.csv", "-o", "out")]
    [InlineData("out.npy", "convert", "in.csv", "-o", "out.npy")]
    [InlineData("out.npy.map.json", "project", "in.csv", "--to", "1", "-o", "out.npy")]
    [InlineData("model.rsvd", "svd", "in.csv", "--rank", "1", "-o", ".")]
    public void Every_output_keeps_its_mode_and_its_link(string written, params string[] command)
    {
        File.CreateSymbolicLink(_folder[written], "real");
        _folder.Json(command);
        foreach (var mode in new[] { (UnixFileMode)0b110_000_000, (UnixFileMode)0b110_110_110 })
        {
            File.SetUnixFileMode(_folder.Write("real", "earlier"), mode);
            _folder.Json(command);
            Assert.Equal(
                ("real", mode),
                (new FileInfo(_folder[written]).LinkTarget, File.GetUnixFileMode(_folder["real"]))
            );
            Assert.NotEqual("earlier", File.ReadAllText(_folder["real"]));
        }
    }

    [Theory]
    [InlineData(1, "index", "in.csv", "-o", "out")]
    [InlineData(2, "project", "in.csv", "--to", "1", "-o", "out.csv.gz")]
    [InlineData(6, "svd", "in.csv", "--rank", "1", "--center", "-o", "fit")]
    public void Every_file_is_on_the_disk_before_any_is_renamed(int files, params string[] command)
    {
        Assert.SkipUnless(File.Exists("/usr/bin/strace"), "Debian's strace is not installed.");
        var traced = Processes.Run(
            "/usr/bin/strace",
            [
                "-f",
                "-y",
                "-o",
                "trace",
                "-e",
                "trace=fsync,fdatasync,rename,renameat,renameat2",
                "dotnet",
                Tool.Assembly,
                .. command,
            ],
            _folder.Root
        );
        Assert.SkipWhen(
            traced.Error.Contains("ptrace", StringComparison.OrdinalIgnoreCase),
            "Tracing is not allowed here."
        );
        string[] calls =
        [
            .. File.ReadLines(_folder["trace"]).Where(line => line.Contains(".randsketch-", StringComparison.Ordinal)),
        ];
        static string Temporary(string call) =>
            call.Substring(call.IndexOf(".randsketch-", StringComparison.Ordinal), 44);
        static bool IsRename(string call) => call.Contains("rename", StringComparison.Ordinal);
        Assert.Equal(files, calls.Count(IsRename));
        Assert.Equal(
            calls.Where(IsRename).Select(Temporary).Order(),
            calls.TakeWhile(call => !IsRename(call)).Select(Temporary).Distinct().Order()
        );
    }

    [Theory]
    [InlineData("convert in.csv -o out.npy", "")]
    [InlineData("index in.csv -o out", "")]
    [InlineData("svd in.csv --rank 1 -o new/fit", "", "/new", "/new/fit")]
    public void A_folder_is_flushed_after_its_last_new_name(string command, params string[] folders)
    {
        Assert.SkipUnless(File.Exists("/usr/bin/strace"), "It needs strace.");
        string[] tracing = ["-f", "-y", "-o", "trace", "-e", "trace=fsync,mkdir,mkdirat,rename,renameat,renameat2"];
        var traced = Processes.Run(
            "strace",
            [.. tracing, "dotnet", Tool.Assembly, .. command.Split(' ')],
            _folder.Root
        );
        Assert.SkipWhen(
            traced.Error.Contains("ptrace", StringComparison.OrdinalIgnoreCase),
            "Tracing is not allowed here."
        );
        string[] calls = File.ReadAllLines(_folder["trace"]);
        Assert.All(folders.Select(folder => _folder.Root + folder), folder =>
        {
            int named = Array.FindLastIndex(calls, call => Regex.IsMatch(call, $"\"{Regex.Escape(folder)}/[^/\"]+\""));
            Assert.InRange(named, 0, Array.FindLastIndex(calls, call => call.Contains($"<{folder}>")) - 1);
        });
    }

    [Theory]
    [InlineData("convert - -o in.csv < in.csv")]
    [InlineData("convert in.csv -o - >> in.csv")]
    [InlineData("project - --to 1 -o in.csv < in.csv")]
    [InlineData("project - --to 1 -o out.csv --save-map in.csv < in.csv")]
    [InlineData("index - -o in.csv < in.csv")]
    [InlineData("dedupe - --within 1 -o out.csv --groups in.csv < in.csv")]
    [InlineData("cluster - --clusters 1 -o out.csv --centers in.csv < in.csv")]
    [InlineData("lstsq - --target 2 -o in.csv < in.csv")]
    [InlineData("svd - --rank 1 -o fit --scores in.csv < in.csv")]
    public void An_input_that_the_shell_has_joined_to_a_stream_is_not_written(string command)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux says which file a stream is.");
        string before = File.ReadAllText(_folder["in.csv"]);
        var outcome = Processes.Run("sh", ["-c", $"dotnet \"$0\" {command}", Tool.Assembly], _folder.Root);
        Assert.Equal((2, before), (outcome.Status, File.ReadAllText(_folder["in.csv"])));
        Assert.Matches("also an input|would replace the data", outcome.Error);
    }

    [Theory]
    [InlineData("svd in.csv --rank 1 -o fit", "svd in.csv --using fit --output-format csv -o fit/model.rsvd")]
    [InlineData("pca in.csv --rank 1 -o fit", "pca in.csv --using fit --output-format csv -o fit/model.rsvd")]
    [InlineData(
        "lstsq in.csv --target 2 -o x.npy --save-model m.csv",
        "lstsq in.csv --columns 1 --using m.csv -o m.csv"
    )]
    public void A_model_is_not_replaced_by_its_own_output(string save, string use)
    {
        _folder.Json(save.Split(' '));
        _folder.AssertRefused("also an input", use.Split(' '));
    }

    [Fact]
    public void A_replaced_file_keeps_its_owner_its_group_and_its_access_list()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess,
            "Only root can give a file away."
        );
        const string Describe =
            "s = os.stat('out.csv'); print(s.st_uid, s.st_gid, s.st_mode, *os.getxattr('out.csv', 'system.posix_acl_access'))";
        _folder.Write("out.csv", "earlier");

        // The owner and user 77 may read it, and its group may not.
        double[] before = _folder.Python(
            """
            import struct
            entries = [(1, 6, -1), (2, 4, 77), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
            os.chown('out.csv', 1234, 4321)
            os.setxattr('out.csv', 'system.posix_acl_access', struct.pack('<i', 2) + b''.join(struct.pack('<hhi', *e) for e in entries))

            """ + Describe
        );
        _folder.Json("convert", "in.csv", "-o", "out.csv");
        Assert.Equal(before, _folder.Python(Describe));
    }

    [Fact]
    public void A_flush_that_fails_leaves_the_earlier_file()
    {
        Assert.SkipUnless(File.Exists("/usr/bin/strace"), "It needs strace.");
        _folder.Write("out.csv", "earlier");
        string[] failing = ["-f", "-o", "trace", "-e", "trace=fsync", "-e", "inject=fsync:error=EIO"];
        var traced = Processes.Run(
            "strace",
            [.. failing, "dotnet", Tool.Assembly, "convert", "in.csv", "-o", "out.csv"],
            _folder.Root
        );
        Assert.SkipWhen(
            traced.Error.Contains("ptrace", StringComparison.OrdinalIgnoreCase),
            "Tracing is not allowed here."
        );
        Assert.Contains("out.csv: writing failed", traced.Error);
        Assert.Equal("earlier", File.ReadAllText(_folder["out.csv"]));
    }

    [Theory]
    [InlineData("HUP", "convert", "-", "-o", "out.npy")]
    [InlineData("USR1", "convert", "-", "-o", "out.npy")]
    [InlineData("ALRM", "convert", "-", "-o", "out.npy")]
    [InlineData("HUP", "svd", "-", "--rank", "1", "--method", "one-pass", "-o", "fit")]
    [InlineData("HUP", "lstsq", "-", "--target", "2", "-o", "out.npy")]
    public void A_signal_leaves_nothing_behind_even_while_the_tool_waits_for_input(
        string signal,
        params string[] command
    )
    {
        var start = new ProcessStartInfo("env", ["--default-signal", "dotnet", Tool.Assembly, .. command, "-q"])
        {
            WorkingDirectory = _folder.Root,
            RedirectStandardInput = true,
        };
        Assert.SkipUnless(OperatingSystem.IsLinux(), "GNU env undoes a signal that the test's own parent ignores.");
        start.Environment["TMPDIR"] = _folder.Root;
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        using var process = Process.Start(start);
        string rows = string.Concat(Enumerable.Repeat("1.5,2.5\n", 10_000));
        while (Directory.GetFiles(_folder.Root, "*.tmp", SearchOption.AllDirectories) is [])
        {
            process.StandardInput.Write(rows);
        }

        process.StandardInput.Write(rows);
        Processes.Run("sh", ["-c", $"kill -{signal} {process.Id}"]);
        Assert.True(process.WaitForExit(TimeSpan.FromMinutes(1)));
        Assert.NotEqual(0, process.ExitCode);
        Assert.Equal(["in.csv"], _folder.Names);
    }
}

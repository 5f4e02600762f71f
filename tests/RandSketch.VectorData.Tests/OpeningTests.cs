using System.Diagnostics;
using System.Text.RegularExpressions;

namespace RandSketch.VectorData.Tests;

/// <summary>What opening a folder asks of the system.</summary>
public sealed class OpeningTests : IDisposable
{
    private const string NoLocking = "DOTNET_SYSTEM_IO_DISABLEFILELOCKING";

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("1", "1")]
    [InlineData("1", "0")]
    [InlineData("0", "1")]
    public async Task A_second_process_is_refused_although_the_runtime_takes_no_locks(string first, string second)
    {
        var start = Processes.Redirected("dotnet", Program.Command("hold", _folder.Root));
        start.Environment[NoLocking] = first;
        using var holder = Process.Start(start);
        try
        {
            Assert.Equal("held", await holder.StandardOutput.ReadLineAsync());
            Assert.Contains("another process has this store open", Open(second).Error);

            // This is how earlier releases take the folder.
            Assert.Throws<IOException>(HoldAsEarlierReleases);
        }
        finally
        {
            holder.StandardInput.Close();
            await holder.WaitForExitAsync();
        }

        Assert.Equal(0, Open(second).Status);
        using var earlier = HoldAsEarlierReleases();
        Assert.Contains("another process has this store open", Open(second).Error);
    }

    [Fact]
    public void A_file_system_without_locks_is_refused()
    {
        var outcome = OpenTraced(_folder["store"], "-e", "trace=flock", "-e", "inject=flock:error=ENOLCK");
        Assert.StartsWith($"{_folder["store"]}: the store cannot be locked", outcome.Error);
    }

    [Theory]
    [InlineData("a/b/store", new[] { "a/b/store", "a/b", "a", "", "a/b/store/randsketch.store" })]
    [InlineData("made/store", new[] { "made/store", "made", "made/store/randsketch.store" })]
    public void A_new_store_flushes_every_folder_that_leads_to_its_marker(string store, string[] flushed)
    {
        Directory.CreateDirectory(_folder["made/store"]);
        string[] Flushed()
        {
            Assert.Equal(0, OpenTraced(_folder[store], "-y", "-e", "trace=fsync,fdatasync").Status);
            var calls = Regex.Matches(File.ReadAllText(_folder["trace"]), $"{Path.GetFileName(_folder.Root)}/?(.*?)>");
            return [.. calls.Select(call => call.Groups[1].Value)];
        }

        string[] found = Flushed();
        Assert.Equal(flushed.Order(), found.Distinct().Order());
        Assert.Equal(flushed[^1], found[^1]);
        Assert.Empty(Flushed());
    }

    private Outcome Open(string noLocking) =>
        Processes.Run("dotnet", Program.Command("open", _folder.Root), environment: (NoLocking, noLocking));

    private FileStream HoldAsEarlierReleases() =>
        new(_folder["randsketch.store"], FileMode.Open, FileAccess.ReadWrite, FileShare.None);

    private Outcome OpenTraced(string store, params string[] options)
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && File.Exists("/usr/bin/strace"),
            "Debian's strace is not installed."
        );
        var start = Processes.Redirected("dotnet", Program.Command("open", store));
        var traced = Processes.Run(
            "/usr/bin/strace",
            ["-f", "-o", _folder["trace"], .. options, start.FileName, .. start.ArgumentList]
        );
        Assert.SkipWhen(
            traced.Error.Contains("ptrace", StringComparison.OrdinalIgnoreCase),
            "Tracing is not allowed here."
        );
        return traced;
    }
}

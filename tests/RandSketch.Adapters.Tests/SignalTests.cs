using System.Runtime.InteropServices;
using RandSketch.Formats;

namespace RandSketch.Adapters.Tests;

public class SignalTests
{
    [Fact]
    public void An_application_that_handles_a_signal_still_gets_its_file()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The signal is sent with kill.");
        using var folder = new TempFolder();
        var outcome = Processes.Run(
            "dotnet",
            [typeof(SignalTests).Assembly.Location, "save-through-a-signal", folder["out.csv"]]
        );
        Assert.True(outcome.Status == 0, outcome.Error);
        Assert.Equal(["out.csv"], folder.Names);
        Assert.Equal(["1.5,2.5", "1.5,2.5"], File.ReadAllLines(folder["out.csv"]));
    }

    internal static void WriteThroughHandledSignal(string path)
    {
        using var handler = PosixSignalRegistration.Create(PosixSignal.SIGTERM, signal => signal.Cancel = true);
        using var writer = MatrixWriter.Create<double>(path, 2);
        var row = new DenseMatrix<double>(new[] { 1.5, 2.5 }, 1, 2);
        writer.Write(row);
        Processes.Run("sh", ["-c", $"kill -TERM {Environment.ProcessId}"]);
        Assert.True(
            SpinWait.SpinUntil(() => Directory.GetFiles(Path.GetDirectoryName(path)) is [], TimeSpan.FromMinutes(1))
        );
        writer.Write(row);
        writer.Commit();
    }
}

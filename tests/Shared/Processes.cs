using System.Diagnostics;

namespace RandSketch.Testing;

internal sealed record Outcome(int Status, string Output, string Error);

internal static class Processes
{
    private const string SystemPython = "/usr/bin/python3";
    private const string MpiLauncher = "/usr/bin/mpiexec.mpich";

    private static readonly Lazy<bool> HasPeers = new(() =>
        File.Exists(SystemPython) && Run(SystemPython, ["-c", "import numpy, scipy, pandas, sklearn"]).Status == 0
    );

    public static Outcome Run(
        string program,
        IEnumerable<string> arguments,
        string folder = null,
        string input = null,
        params (string Name, string Value)[] environment
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        start.Environment["RANDSKETCH_CACHE"] = "off";
        foreach (var (name, value) in environment)
        {
            start.Environment[name] = value;
        }

        using var process = Process.Start(start);
        var output = process.StandardOutput.ReadToEndAsync();
        var error = process.StandardError.ReadToEndAsync();
        process.StandardInput.Write(input);
        process.StandardInput.Close();
        process.WaitForExit();
        return new Outcome(process.ExitCode, output.Result, error.Result);
    }

    /// <summary>Starts ranks on this machine alone, over shared memory and loopback.</summary>
    public static Outcome UnderMpi(string folder, params string[] arguments)
    {
        SkipWithoutMpi();
        return Run(
            MpiLauncher,
            ["-launcher", "fork", "-iface", "lo", .. arguments],
            folder,
            null,
            ("UCX_TLS", "self,posix"),
            ("MPIEXEC_TIMEOUT", "180")
        );
    }

    public static void SkipWithoutMpi() =>
        Assert.SkipUnless(File.Exists(MpiLauncher), "Debian's mpich is not installed.");

    /// <summary>Runs a script under the system's Python and returns what it printed.</summary>
    public static string Python(string script, params string[] arguments)
    {
        Assert.SkipUnless(HasPeers.Value, "The system's Python lacks NumPy, SciPy, pandas or scikit-learn.");
        var outcome = Run(SystemPython, ["-c", script, .. arguments]);
        Assert.True(outcome.Status == 0, outcome.Error);
        return outcome.Output.Trim();
    }
}

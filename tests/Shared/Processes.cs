using System.Diagnostics;
using System.Text;

namespace RandSketch.Testing;

internal sealed record Outcome(int Status, string Output, string Error);

internal static class Processes
{
    private const string SystemPython = "/usr/bin/python3";
    private const string MpiLauncher = "/usr/bin/mpiexec.mpich";

    private static readonly Lazy<bool> HasPeers = new(() =>
        IsInstalled(SystemPython) && Run(SystemPython, ["-c", "import numpy, scipy, pandas, sklearn"]).Status == 0
    );

    public static Outcome Run(
        string program,
        IEnumerable<string> arguments,
        string folder = null,
        string input = null,
        params (string Name, string Value)[] environment
    )
    {
        var start = Redirected(program, arguments);
        start.WorkingDirectory = folder;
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

    /// <summary>How to start a program, with pipes of UTF-8 for its three streams.</summary>
    public static ProcessStartInfo Redirected(string program, IEnumerable<string> arguments)
    {
        string[] command = program == "dotnet" ? CommandOfAssembly([.. arguments]) : [program, .. arguments];
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        return new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = utf8,
            StandardOutputEncoding = utf8,
            StandardErrorEncoding = utf8,
            Environment = { ["RANDSKETCH_CACHE"] = "off" },
        };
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
        Assert.SkipUnless(IsInstalled(MpiLauncher), "Debian's mpich is not installed.");

    /// <summary>Runs a script under the system's Python and returns what it printed.</summary>
    public static string Python(string script, params string[] arguments)
    {
        Assert.SkipUnless(HasPeers.Value, "The system's Python lacks NumPy, SciPy, pandas or scikit-learn.");
        var outcome = Run(SystemPython, ["-c", script, .. arguments]);
        Assert.True(outcome.Status == 0, outcome.Error);
        return outcome.Output.Trim();
    }

    /// <summary>Wine shows Linux's programs, but cannot read what they print.</summary>
    private static bool IsInstalled(string program) => !OperatingSystem.IsWindows() && File.Exists(program);

    /// <summary>
    /// A self-contained build has no <c>dotnet</c>, so there an assembly is started by its own launcher. On another CPU
    /// that needs the emulator, which RANDSKETCH_TEST_EMULATOR names.
    /// </summary>
    private static string[] CommandOfAssembly(string[] arguments)
    {
        bool isSelfContained = typeof(object).Assembly.Location.StartsWith(
            AppContext.BaseDirectory,
            StringComparison.Ordinal
        );
        if (!isSelfContained)
        {
            return ["dotnet", .. arguments];
        }

        string launcher = Path.ChangeExtension(arguments[0], OperatingSystem.IsWindows() ? ".exe" : null);
        return Environment.GetEnvironmentVariable("RANDSKETCH_TEST_EMULATOR") is { } emulator
            ? [emulator, launcher, .. arguments[1..]]
            : [launcher, .. arguments[1..]];
    }
}

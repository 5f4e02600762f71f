namespace RandSketch.Formats.Tests;

/// <summary>The Python libraries that people write HDF5 and Excel files with.</summary>
internal static class Writers
{
    private const string Modules = "h5py anndata openpyxl xlwt";

    private static readonly Lazy<bool> AreInstalled = new(() =>
        Processes.Python($"import importlib.util as u; print(all(map(u.find_spec, '{Modules}'.split())))") == "True"
    );

    /// <summary>Runs a script in the folder.</summary>
    public static void Run(TempFolder folder, string script)
    {
        Assert.SkipUnless(AreInstalled.Value, $"The system's Python lacks one of: {Modules}.");
        const string Opening =
            "import os, sys, h5py, numpy as np\nos.chdir(sys.argv[1])\nrng = np.random.default_rng(1)\n";
        Processes.Python(Opening + script, folder.Root);
    }
}

/// <summary>The files that one script writes for all the tests of a class, so that Python starts once.</summary>
public abstract class WrittenFiles(string script) : IDisposable
{
    private readonly Lazy<TempFolder> _folder = new(() =>
    {
        var folder = new TempFolder();
        Writers.Run(folder, script);
        return folder;
    });

    internal TempFolder Folder => _folder.Value;

    public void Dispose()
    {
        if (_folder.IsValueCreated)
        {
            Folder.Dispose();
        }

        GC.SuppressFinalize(this);
    }
}

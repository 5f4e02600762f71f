using System.Globalization;

namespace RandSketch.Cli.Tests;

/// <summary>NumPy and SciPy as the maker of inputs and the judge of outputs.</summary>
internal static class NumPy
{
    /// <summary>
    /// Runs a script in the folder, and returns the numbers that it printed. <c>path</c> is its one argument.
    /// </summary>
    public static double[] Python(this TempFolder folder, string script, string path = "") =>
        [
            .. Processes
                .Python(
                    $"import os, sys, numpy as np\nfrom numpy.linalg import norm\nos.chdir(sys.argv[1])\npath, rng = sys.argv[2], np.random.default_rng(1)\n{script}",
                    folder.Root,
                    path
                )
                .Split((char[])null, StringSplitOptions.RemoveEmptyEntries)
                .Select(text => double.Parse(text, CultureInfo.InvariantCulture)),
        ];
}

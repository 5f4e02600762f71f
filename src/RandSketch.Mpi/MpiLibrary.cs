using System.Runtime.InteropServices;

namespace RandSketch.Mpi;

/// <summary>
/// MPI.NET is built for Microsoft MPI, whose binary interface is MPICH's, so any library with that interface can stand
/// in.
/// </summary>
internal static class MpiLibrary
{
    private const string Variable = "RANDSKETCH_MPI_LIBRARY";

    private static bool s_isLoaded;

    public static void Load()
    {
        if (s_isLoaded)
        {
            return;
        }

        string[] names = LibraryNames();
        nint handle = names.Select(TryLoad).FirstOrDefault(found => found != 0);
        if (handle == 0)
        {
            throw new FileNotFoundException(
                $"MPI is not installed: {string.Join(" or ", names)} did not load. "
                    + "Install MPICH (on Debian or Ubuntu, apt install mpich), or Microsoft MPI on Windows. "
                    + $"{Variable} can name the library's file."
            );
        }

        try
        {
            NativeLibrary.SetDllImportResolver(typeof(MPI.Environment).Assembly, (name, _, _) =>
                name == "msmpi.dll" ? handle : 0
            );
        }
        catch (InvalidOperationException)
        {
            // The application uses MPI.NET itself, and has already told it which library to load.
        }

        s_isLoaded = true;
    }

    private static string[] LibraryNames()
    {
        if (Environment.GetEnvironmentVariable(Variable) is { Length: > 0 } named)
        {
            return [named];
        }

        if (OperatingSystem.IsWindows())
        {
            return ["msmpi.dll"];
        }

        return OperatingSystem.IsMacOS() ? ["libmpi.12.dylib"] : ["libmpich.so.12", "libmpi.so.12"];
    }

    private static nint TryLoad(string name) => NativeLibrary.TryLoad(name, out nint handle) ? handle : 0;
}

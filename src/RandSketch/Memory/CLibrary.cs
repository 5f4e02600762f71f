using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>The C library that the process has already loaded.</summary>
internal static class CLibrary
{
    /// <summary>A function's address, or 0 on Windows or if there is none.</summary>
    public static nint Find(string name) =>
        !OperatingSystem.IsWindows()
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint address)
            ? address
            : 0;

    /// <summary>The same for a call whose constants or structures are Linux's own.</summary>
    public static nint FindOnLinux(string name) => OperatingSystem.IsLinux() ? Find(name) : 0;
}

using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>The C library that the process has already loaded, on Linux.</summary>
internal static class LinuxLibrary
{
    /// <summary>A function's address, or 0 on another system or if there is none.</summary>
    public static nint Find(string name) =>
        OperatingSystem.IsLinux()
        && NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint address)
            ? address
            : 0;
}

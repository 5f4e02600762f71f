using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>
/// Keeps two writers of one open file apart, in any threads or processes, and holds no reader up. A reader that wants
/// the file to stay as it is can keep writers out too.
/// </summary>
internal static unsafe class WriterLock
{
    // It lies beyond any real file's end.
    private const long LockedByte = long.MaxValue - 1;

    // Linux's F_OFD_GETLK and F_OFD_SETLK. The runtime's own lock is lost when any thread closes the same file.
    private const int TestLock = 36;
    private const int SetLock = 37;

    private enum Kind : short
    {
        Reading,
        Writing,
        None,
    }

    /// <summary>Returns whether the lock was had. It lasts until the file is closed.</summary>
    public static bool TryTake(FileStream file)
    {
        if (!OperatingSystem.IsWindows())
        {
            return Ask(file.SafeFileHandle, SetLock, Kind.Writing) is not null;
        }

        try
        {
            file.Lock(LockedByte, 1);
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    /// <summary>On Linux, starts or stops keeping writers out of a file that is open for reading.</summary>
    public static void KeepOut(SafeFileHandle file, bool keeps) => Ask(file, SetLock, keeps ? Kind.Reading : Kind.None);

    /// <summary>Whether Linux would refuse the lock. The file need only be open for reading.</summary>
    public static bool IsTaken(SafeFileHandle file) => Ask(file, TestLock, Kind.Writing) is not (null or Kind.None);

    private static Kind? Ask(SafeFileHandle file, int command, Kind kind)
    {
        var region = new Region(kind, Whence: 0, LockedByte, Length: 1, Process: 0);
        return UnixFiles.Control(file, command, (nint)(&region)) == 0 ? region.Kind : null;
    }

    /// <summary>The C library's struct flock.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Region(Kind Kind, short Whence, long Start, long Length, int Process);
}

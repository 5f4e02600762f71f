using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Keeps two writers of one file apart, in any threads or processes, and holds no reader up.</summary>
internal static unsafe class WriterLock
{
    // It lies beyond any real file's end.
    private const long LockedByte = long.MaxValue - 1;

    // Linux's F_OFD_SETLK and F_WRLCK. The runtime's own lock is lost when any thread closes the same file.
    private const int SetLockOfOpenFile = 37;
    private const short ForWriting = 1;

    private static readonly delegate* unmanaged<int, int, Region*, int> Control = (delegate* unmanaged<
        int,
        int,
        Region*,
        int>)
        LinuxLibrary.Find("fcntl");

    /// <summary>Returns whether the lock was had. It lasts until the file is closed.</summary>
    public static bool TryTake(FileStream file)
    {
        if (OperatingSystem.IsWindows())
        {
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

        if (Control == null || !Environment.Is64BitProcess)
        {
            return false;
        }

        var region = new Region(ForWriting, Whence: 0, LockedByte, Length: 1, Process: 0);
        return Control((int)file.SafeFileHandle.DangerousGetHandle(), SetLockOfOpenFile, &region) == 0;
    }

    /// <summary>The C library's struct flock.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private readonly record struct Region(short Type, short Whence, long Start, long Length, int Process);
}

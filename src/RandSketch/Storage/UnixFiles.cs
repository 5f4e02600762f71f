using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>What .NET cannot do with a file on Unix. Each handle must stay open until its call returns.</summary>
internal static unsafe class UnixFiles
{
    private static readonly nint OpenAddress = CLibrary.Find("open");
    private static readonly nint AccessAddress = CLibrary.Find("access");
    private static readonly nint MapAddress = CLibrary.Find("mmap");
    private static readonly nint LockAddress = CLibrary.Find("flock");
    private static readonly nint ControlAddress = CLibrary.FindOnLinux("fcntl");
    private static readonly nint MemoryFileAddress = CLibrary.FindOnLinux("memfd_create");

    /// <summary>EWOULDBLOCK, the error for a lock that someone else has.</summary>
    public static int LockIsTaken => OperatingSystem.IsLinux() ? 11 : 35;

    /// <summary>Null on Windows, or if the folder may not be read.</summary>
    public static SafeFileHandle? OpenFolder(string folder)
    {
        // O_RDONLY and O_CLOEXEC.
        int forReading = OperatingSystem.IsMacOS() ? 0x1000000 : 0x80000;
        return AsHandle(CallWithName(OpenAddress, folder, forReading));
    }

    /// <summary>An empty file that lies in memory, or null if the system has none.</summary>
    public static SafeFileHandle? CreateInMemory()
    {
        const int CloseOnExec = 1;
        return AsHandle(CallWithName(MemoryFileAddress, "randsketch", CloseOnExec));
    }

    /// <summary>Another handle on the same file, for reading alone, with locks of its own.</summary>
    public static SafeFileHandle Reopen(SafeFileHandle file) =>
        File.OpenHandle(
            $"{(OperatingSystem.IsLinux() ? "/proc/self/fd" : "/dev/fd")}/{Descriptor(file)}",
            share: FileShare.ReadWrite | FileShare.Delete
        );

    public static bool MayWrite(string path)
    {
        const int ForWriting = 2;
        return CallWithName(AccessAddress, path, ForWriting) == 0;
    }

    /// <summary>Takes <c>flock</c>'s exclusive lock without waiting. Returns the system's error, or 0.</summary>
    public static int Lock(SafeFileHandle file)
    {
        const int ExclusiveAtOnce = 2 | 4;
        return Flock(file, ExclusiveAtOnce);
    }

    /// <summary>A child process that is starting shares the lock, so closing the file may not end it at once.</summary>
    public static void Unlock(SafeFileHandle file)
    {
        const int Release = 8;
        _ = OperatingSystem.IsWindows() ? 0 : Flock(file, Release);
    }

    /// <summary>Linux's <c>fcntl</c>. It gives -1 for a failure, and on other systems.</summary>
    public static int Control(SafeFileHandle file, int command, nint argument = 0) =>
        ControlAddress == 0 || !Environment.Is64BitProcess
            ? -1
            : ((delegate* unmanaged<int, int, nint, int>)ControlAddress)(Descriptor(file), command, argument);

    /// <summary>Puts a file in place of what is mapped at an address, in one step, so readers need not stop.</summary>
    public static void MapOver(byte* start, long length, SafeFileHandle file)
    {
        const int ForReading = 1;
        const int SharedAndFixed = 0x1 | 0x10;
        var map = (delegate* unmanaged<byte*, nint, int, int, int, nint, byte*>)MapAddress;
        if (map(start, (nint)length, ForReading, SharedAndFixed, Descriptor(file), 0) != start)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(Marshal.GetLastSystemError()));
        }
    }

    public static int Descriptor(SafeFileHandle file) => (int)file.DangerousGetHandle();

    private static int Flock(SafeFileHandle file, int operation) =>
        ((delegate* unmanaged<int, int, int>)LockAddress)(Descriptor(file), operation) == 0
            ? 0
            : Marshal.GetLastSystemError();

    private static int CallWithName(nint function, string name, int flags)
    {
        fixed (byte* text = Encoding.UTF8.GetBytes(name + '\0'))
        {
            return function == 0 ? -1 : ((delegate* unmanaged<byte*, int, int>)function)(text, flags);
        }
    }

    private static SafeFileHandle? AsHandle(int descriptor) =>
        descriptor < 0 ? null : new(descriptor, ownsHandle: true);
}

using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>Puts a file's writes on the disk, and throws if that fails.</summary>
internal static unsafe class DiskFlush
{
    // Linux's EINTR, and then the errors by which a file says that it has no such thing: EINVAL and ENOTSUP.
    private const int Interrupted = 4;
    private static readonly int[] Unsupported = [22, 95];

    // The runtime's own flush does not report failures on Linux, so there the C library's is called.
    private static readonly delegate* unmanaged<int, int> Sync = (delegate* unmanaged<int, int>)
        CLibrary.FindOnLinux("fsync");

    /// <summary>
    /// On Unix, puts a folder's names on the disk, so that a rename or a deletion outlasts a loss of power.
    /// </summary>
    public static void FlushFolder(string folder)
    {
        using var handle = UnixFiles.OpenFolder(folder);
        if (handle is not null)
        {
            Flush(handle);
        }
    }

    /// <summary>Creates a folder and any that are missing above it, and puts each one's name on the disk.</summary>
    public static void CreateFolder(string folder)
    {
        folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder));
        if (!Directory.Exists(folder) && Path.GetDirectoryName(folder) is { } parent)
        {
            CreateFolder(parent);
            Directory.CreateDirectory(folder);
            FlushFolder(parent);
        }
    }

    public static void Flush(FileStream stream)
    {
        stream.Flush();
        Flush(stream.SafeFileHandle);
    }

    /// <summary>The file must stay open until this returns.</summary>
    public static void Flush(SafeFileHandle file)
    {
        if (Sync == null)
        {
            RandomAccess.FlushToDisk(file);
            return;
        }

        int error;
        do
        {
            error = Sync(UnixFiles.Descriptor(file)) == 0 ? 0 : Marshal.GetLastSystemError();
        } while (error == Interrupted);

        GC.KeepAlive(file);
        if (error != 0 && !Unsupported.Contains(error))
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }
}

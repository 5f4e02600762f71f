using System.Runtime.InteropServices;
using System.Text;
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
        LinuxLibrary.Find("fsync");

    // The runtime cannot open a folder.
    private static readonly delegate* unmanaged<byte*, int, int> Open = (delegate* unmanaged<byte*, int, int>)
        LinuxLibrary.Find("open");

    /// <summary>
    /// On Linux, puts a folder's names on the disk, so that a rename or a deletion outlasts a loss of power.
    /// </summary>
    public static void FlushFolder(string folder)
    {
        // O_RDONLY and O_CLOEXEC.
        const int ForReading = 0x80000;
        fixed (byte* name = Encoding.UTF8.GetBytes(folder + '\0'))
        {
            int descriptor = Open == null ? -1 : Open(name, ForReading);
            if (descriptor >= 0)
            {
                using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
                Flush(handle);
            }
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
            error = Sync((int)file.DangerousGetHandle()) == 0 ? 0 : Marshal.GetLastSystemError();
        } while (error == Interrupted);

        GC.KeepAlive(file);
        if (error != 0 && !Unsupported.Contains(error))
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(error));
        }
    }
}

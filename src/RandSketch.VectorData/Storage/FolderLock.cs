using System.Runtime.InteropServices;

namespace RandSketch.VectorData;

/// <summary>A store's marker file, held open against every other process.</summary>
/// <remarks>
/// Windows enforces <see cref="FileShare.None"/>. Elsewhere the runtime stands in for it with flock, but ignores its
/// failures and can be told to leave it out. So the same lock is taken here, which earlier releases also see.
/// </remarks>
internal sealed class FolderLock : IDisposable
{
    // LOCK_EX | LOCK_NB, and LOCK_UN.
    private const int ExclusiveAtOnce = 6;
    private const int Unlock = 8;

    // Another holder has the file: EWOULDBLOCK on Linux and on macOS, and a sharing violation.
    private static readonly int[] HeldErrors = [11, 35, unchecked((int)0x80070020)];

    /// <exception cref="IOException">Another process holds the file, or it cannot be locked.</exception>
    public FolderLock(string markerPath)
    {
        string? root = Path.GetDirectoryName(markerPath);
        try
        {
            Marker = new(markerPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
            if (Apply(ExclusiveAtOnce) is not 0 and int error)
            {
                Marker.Dispose();
                throw new IOException(
                    $"{root}: the store cannot be locked against other processes: "
                        + $"{Marshal.GetPInvokeErrorMessage(error)}. Use a folder on a file system that has locks.",
                    error
                );
            }
        }
        catch (IOException exception) when (HeldErrors.Contains(exception.HResult))
        {
            throw new IOException(
                $"{root}: another process has this store open, and only one may. Close it there, "
                    + "or use another folder.",
                exception
            );
        }
    }

    public FileStream Marker { get; }

    public void Dispose()
    {
        // A child process that is just starting shares the open file, and would keep the lock past its closing.
        if (Marker.CanRead)
        {
            _ = Apply(Unlock);
        }

        Marker.Dispose();
    }

    [DllImport("libc", EntryPoint = "flock", SetLastError = true)]
    private static extern int Flock(int descriptor, int operation);

    /// <summary>Returns the system's error, or 0.</summary>
    private int Apply(int operation) =>
        OperatingSystem.IsWindows() || Flock((int)Marker.SafeFileHandle.DangerousGetHandle(), operation) == 0
            ? 0
            : Marshal.GetLastPInvokeError();
}

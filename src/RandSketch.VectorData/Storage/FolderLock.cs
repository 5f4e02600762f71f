using System.Runtime.InteropServices;

namespace RandSketch.VectorData;

/// <summary>A store's marker file, held open against every other process.</summary>
/// <remarks>
/// Windows enforces <see cref="FileShare.None"/>. Elsewhere the runtime stands in for it with flock, but ignores its
/// failures and can be told to leave it out. So the same lock is taken here, which earlier releases also see.
/// </remarks>
internal sealed class FolderLock : IDisposable
{
    // Another holder has the file: EWOULDBLOCK on Linux and on macOS, and a sharing violation.
    private static readonly int[] HeldErrors = [11, 35, unchecked((int)0x80070020)];

    /// <exception cref="IOException">Another process holds the file, or it cannot be locked.</exception>
    public FolderLock(string markerPath)
    {
        string? root = Path.GetDirectoryName(markerPath);
        try
        {
            Marker = new(markerPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
            if (!OperatingSystem.IsWindows() && UnixFiles.Lock(Marker.SafeFileHandle) is not 0 and int error)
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
        if (Marker.CanRead)
        {
            UnixFiles.Unlock(Marker.SafeFileHandle);
        }

        Marker.Dispose();
    }
}

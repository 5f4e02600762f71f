using System.Diagnostics;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>
/// Makes looking at a stored file and then changing it one step, among all threads and processes. A save may give the
/// name to another file, so the lock is not on the file. It is on its folder or, on Windows, on a file beside it.
/// </summary>
internal sealed class SaveTurn : IDisposable
{
    private const int PauseMilliseconds = 5;

    // A turn covers a rename, or adding a few rows. One that lasts this long is stuck.
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(2);

    private SafeFileHandle? _held;

    /// <summary>Waits for the turn. The target has every link followed.</summary>
    public SaveTurn(string target)
    {
        long start = Stopwatch.GetTimestamp();
        while (!TryTake(target))
        {
            if (Stopwatch.GetElapsedTime(start) > LongestWait)
            {
                _held?.Dispose();
                throw new WordedIOException(
                    $"{target}: another process has been saving in this folder, or has locked it, "
                        + $"for {LongestWait.TotalMinutes} minutes. Nothing was changed."
                );
            }

            Thread.Sleep(PauseMilliseconds);
        }
    }

    public void Dispose()
    {
        if (_held is not null)
        {
            UnixFiles.Unlock(_held);
            _held.Dispose();
        }
    }

    private bool TryTake(string target)
    {
        if (OperatingSystem.IsWindows())
        {
            _held = WindowsFiles.TryHoldAlone(target + ".randsketch-lock");
            return _held is not null;
        }

        _held ??= UnixFiles.OpenFolder(Path.GetDirectoryName(target)!);

        // On a file system without locks, the look before the change is all that can be done.
        return _held is null || UnixFiles.Lock(_held) != UnixFiles.LockIsTaken;
    }
}

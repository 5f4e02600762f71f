using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>
/// Windows neither replaces nor deletes a file that is open or mapped, but it can rename one that is only mapped. Such
/// a file is <i>set aside</i> under another name, and deleted once it is free.
/// </summary>
internal static class WindowsFiles
{
    private const int SharingViolation = unchecked((int)0x80070020);

    // Virus scanners and indexers hold a file for a moment. The pauses double, and come to 0.6 seconds.
    private const int FirstPauseMilliseconds = 10;
    private const int LastPauseMilliseconds = 320;

    /// <summary>Whether a full path is that of a device, as those of NUL and CON are.</summary>
    public static bool IsDevice(string path) =>
        OperatingSystem.IsWindows()
        && path.StartsWith(@"\\.\", StringComparison.Ordinal)
        && Path.GetDirectoryName(path) is null;

    /// <summary>Finds out before any work is done that a file is read-only, or is kept by another program.</summary>
    /// <exception cref="FileInUseException">Another program lets nobody write it.</exception>
    public static void RequireWritable(string path)
    {
        const FileShare Sharing = FileShare.ReadWrite | FileShare.Delete;
        void Open() => File.OpenHandle(path, FileMode.Open, FileAccess.Write, Sharing).Dispose();

        if (!TryPatiently(Open, exception => exception.HResult == SharingViolation))
        {
            throw new FileInUseException();
        }
    }

    /// <summary>Renames a file over the target, in one step unless the target has to be set aside.</summary>
    /// <exception cref="FileInUseException">The target is as it was.</exception>
    public static void Replace(string temporary, string target, bool maySetAside)
    {
        void Move() => File.Move(temporary, target, overwrite: true);

        if (!TryPatiently(Move, IsRefusal))
        {
            string? aside = maySetAside ? TrySetAside(target, target) : null;
            MoveIntoGap(temporary, target, aside ?? throw new FileInUseException());
        }

        DeleteSetAside(target);
    }

    /// <summary>Creates a file that nobody else can open, and that goes when closed. Null if someone has it.</summary>
    public static SafeFileHandle? TryHoldAlone(string path)
    {
        SafeFileHandle? held = null;
        void Open() =>
            held = File.OpenHandle(
                path,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None,
                FileOptions.DeleteOnClose
            );

        try
        {
            // A file that is just being deleted is refused as if there were no permission.
            return TryPatiently(Open, exception => exception is UnauthorizedAccessException)
                ? held
                : throw new UnauthorizedAccessException("There is no permission to write in its folder.");
        }
        catch (IOException exception) when (exception.HResult == SharingViolation)
        {
            return null;
        }
    }

    /// <summary>Gives a file a name that <see cref="DeleteSetAside"/> finds. Returns it, or null if refused.</summary>
    public static string? TrySetAside(string path, string target)
    {
        string aside = SetAsideName(target, $"{Guid.NewGuid():N}");
        try
        {
            File.Move(path, aside);
            return aside;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Deletes the files that were set aside for this target, as far as they are free by now.</summary>
    public static void DeleteSetAside(string target)
    {
        string[] found = [];
        string pattern = SetAsideName(Path.GetFileName(target), "*");
        Attempt(() => found = Directory.GetFiles(Path.GetDirectoryName(target)!, pattern, new EnumerationOptions()));

        // While the target is missing, a file that was set aside is its only copy.
        if (File.Exists(target))
        {
            Array.ForEach(found, path => Attempt(() => File.Delete(path)));
        }
    }

    private static string SetAsideName(string target, string id) => $"{target}.randsketch-{id}.old";

    private static void MoveIntoGap(string temporary, string target, string aside)
    {
        try
        {
            File.Move(temporary, target, overwrite: true);
        }
        catch
        {
            File.Move(aside, target);
            throw;
        }
    }

    /// <summary>A rename over a file that is in use fails as if there were no permission.</summary>
    private static bool IsRefusal(Exception exception) =>
        exception is UnauthorizedAccessException || exception.HResult == SharingViolation;

    private static bool TryPatiently(Action action, Func<Exception, bool> mayPass)
    {
        for (int pause = FirstPauseMilliseconds; ; pause *= 2)
        {
            try
            {
                action();
                return true;
            }
            catch (Exception exception) when (mayPass(exception))
            {
                if (pause > LastPauseMilliseconds)
                {
                    return false;
                }

                Thread.Sleep(pause);
            }
        }
    }

    private static void Attempt(Action tidy)
    {
        try
        {
            tidy();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            // The next save tries again.
        }
    }
}

/// <summary>Windows would not let a file be replaced. <see cref="AtomicFile"/> words this for the user.</summary>
internal sealed class FileInUseException() : IOException("The file is in use.");

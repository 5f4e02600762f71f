using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Text;

namespace RandSketch;

/// <summary>Creates the file that will replace another, so that it is never open to anyone whom that one shut out.</summary>
internal static unsafe class Permissions
{
    // Linux keeps a file's access list in this attribute, of at most this many bytes.
    private const int LongestAccessList = 1 << 16;
    private const UnixFileMode OwnerBits = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    private const UnixFileMode GroupBits = UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.GroupExecute;

    private static ReadOnlySpan<byte> AccessList => "system.posix_acl_access\0"u8;

    public static FileStream CreateLike(string replaced, string path, FileStreamOptions options)
    {
        if (!File.Exists(replaced))
        {
            return new(path, options);
        }

        return OperatingSystem.IsWindows() ? OnWindows(replaced, path, options) : OnUnix(replaced, path, options);
    }

    [SupportedOSPlatform("windows")]
    private static FileStream OnWindows(string replaced, string path, FileStreamOptions options)
    {
        var security = new FileInfo(replaced).GetAccessControl(AccessControlSections.Access);
        const FileSystemRights Rights = FileSystemRights.Read | FileSystemRights.Write;
        int bufferSize = Math.Max(options.BufferSize, 1);
        return new FileInfo(path).Create(options.Mode, Rights, options.Share, bufferSize, options.Options, security);
    }

    [UnsupportedOSPlatform("windows")]
    private static FileStream OnUnix(string replaced, string path, FileStreamOptions options)
    {
        var mode = File.GetUnixFileMode(replaced);
        options.UnixCreateMode = mode & OwnerBits;
        var stream = new FileStream(path, options);
        int descriptor = UnixFiles.Descriptor(stream.SafeFileHandle);
        if (
            FileStatus.Of(replaced) is { } earlier
            && !(TryOwn(descriptor, earlier) && TryCopyAccessList(replaced, descriptor))
        )
        {
            // The group's bits would now be meant for other people, who get no more than everyone does.
            mode &= ~GroupBits | (UnixFileMode)((int)mode << 3);
        }

        if (File.GetUnixFileMode(stream.SafeFileHandle) != mode)
        {
            File.SetUnixFileMode(stream.SafeFileHandle, mode);
        }

        return stream;
    }

    /// <summary>Returns whether the group was kept. Only root can keep another user's ownership.</summary>
    private static bool TryOwn(int descriptor, FileStatus earlier)
    {
        const uint Unchanged = uint.MaxValue;
        var change = (delegate* unmanaged<int, uint, uint, int>)CLibrary.Find("fchown");
        return change(descriptor, earlier.Owner, earlier.Group) == 0
            || change(descriptor, Unchanged, earlier.Group) == 0;
    }

    /// <summary>A list that the new file inherited from its folder is removed if the earlier file had none.</summary>
    private static bool TryCopyAccessList(string replaced, int descriptor)
    {
        var get = (delegate* unmanaged<byte*, byte*, byte*, nint, nint>)CLibrary.Find("getxattr");
        var set = (delegate* unmanaged<int, byte*, byte*, nint, int, int>)CLibrary.Find("fsetxattr");
        var remove = (delegate* unmanaged<int, byte*, int>)CLibrary.Find("fremovexattr");
        fixed (byte* path = Encoding.UTF8.GetBytes(replaced + '\0'))
        fixed (byte* name = AccessList)
        fixed (byte* list = new byte[LongestAccessList])
        {
            nint length = get(path, name, list, LongestAccessList);
            if (length <= 0)
            {
                _ = remove(descriptor, name);
            }

            return length <= 0 || set(descriptor, name, list, length, 0) == 0;
        }
    }
}

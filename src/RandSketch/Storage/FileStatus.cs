using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace RandSketch;

/// <summary>What the system says of an ordinary file. Two of these are equal if they describe the same file.</summary>
/// <param name="Device">The disk.</param>
/// <param name="Number">The file's number on it.</param>
/// <param name="Links">How many names it has.</param>
/// <param name="Owner">On Linux, its user.</param>
/// <param name="Group">On Linux, its group.</param>
internal readonly unsafe record struct FileStatus(
    ulong Device,
    ulong Number,
    uint Links,
    uint Owner = 0,
    uint Group = 0
)
{
    private static readonly nint StatusAddress = CLibrary.FindOnLinux("statx");

    /// <summary>Null unless this is Linux, and the path leads to an ordinary file.</summary>
    public static FileStatus? Of(string path)
    {
        const int CurrentFolder = -100;
        return OnLinux(CurrentFolder, path);
    }

    /// <summary>Null unless this is Linux or Windows, and the file is an ordinary one.</summary>
    public static FileStatus? Of(SafeFileHandle file)
    {
        if (!OperatingSystem.IsWindows())
        {
            return OnLinux(UnixFiles.Descriptor(file), "");
        }

        // The fields of BY_HANDLE_FILE_INFORMATION.
        uint* words = stackalloc uint[13];
        return GetFileInformationByHandle(file, words)
            ? new(words[7], ((ulong)words[11] << 32) | words[12], words[10])
            : null;
    }

    private static FileStatus? OnLinux(int descriptor, string path)
    {
        // AT_EMPTY_PATH, STATX_BASIC_STATS, S_IFMT and S_IFREG. The offsets are those of struct statx.
        const int AllowsEmptyPath = 0x1000;
        const uint BasicFields = 0x7FF;
        const int KindBits = 0xF000;
        const int Ordinary = 0x8000;
        var ask = (delegate* unmanaged<int, byte*, int, uint, byte*, int>)StatusAddress;
        byte* status = stackalloc byte[256];
        fixed (byte* name = Encoding.UTF8.GetBytes(path + '\0'))
        {
            bool isKnown = ask != null && ask(descriptor, name, AllowsEmptyPath, BasicFields, status) == 0;
            return isKnown && (*(ushort*)(status + 28) & KindBits) == Ordinary
                ? new(
                    *(ulong*)(status + 136),
                    *(ulong*)(status + 32),
                    *(uint*)(status + 16),
                    *(uint*)(status + 20),
                    *(uint*)(status + 24)
                )
                : null;
        }
    }

    [DllImport("kernel32.dll")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.System32)]
    private static extern bool GetFileInformationByHandle(SafeFileHandle file, uint* information);
}

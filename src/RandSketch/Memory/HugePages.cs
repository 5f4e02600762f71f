namespace RandSketch;

/// <summary>
/// Asks Linux to back large buffers with 2 MB pages, as NumPy does, which saves most page faults and TLB misses.
/// It is only advice: elsewhere, or if refused, nothing changes.
/// </summary>
internal static unsafe class HugePages
{
    public const nint PageBytes = 2 << 20;

    // Linux's MADV_HUGEPAGE.
    private const int AdviseHugePage = 14;

    // The C library's madvise, or null where there is none.
    private static readonly delegate* unmanaged<nint, nint, int, int> Advise = (delegate* unmanaged<
        nint,
        nint,
        int,
        int>)
        CLibrary.FindOnLinux("madvise");

    /// <summary>Asks for the huge pages that lie wholly inside this memory.</summary>
    public static void Request(void* start, long bytes)
    {
        nint first = ((nint)start + PageBytes - 1) & -PageBytes;
        nint end = ((nint)start + (nint)bytes) & -PageBytes;
        if (end > first && Advise != null)
        {
            _ = Advise(first, end - first, AdviseHugePage);
        }
    }
}

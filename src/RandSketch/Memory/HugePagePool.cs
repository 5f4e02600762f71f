using System.Numerics;

namespace RandSketch;

/// <summary>
/// Large working buffers on whole huge pages. Idle ones are held weakly, so a full collection frees them.
/// </summary>
internal static class HugePagePool
{
    // An idle buffer serves a request only if it is at most this many times as large, which bounds the waste.
    private const int MostOversize = 2;

    // Every buffer, idle or in use. The list is also the lock under which idle ones are taken.
    private static readonly List<WeakReference<Pages>> Known = [];

    public static Pages Rent(long bytes)
    {
        long rounded = RoundUp(bytes);
        var idle = TakeIdle(rounded);
        if (idle is not null)
        {
            return idle;
        }

        MemoryLimit.Require(rounded, "A working buffer");
        var pages = new Pages(rounded);
        lock (Known)
        {
            Known.Add(new WeakReference<Pages>(pages));
        }

        return pages;
    }

    /// <summary>
    /// Rounds up to a huge page, or by at most a quarter if that is more, so that similar requests share a buffer.
    /// </summary>
    private static long RoundUp(long bytes)
    {
        long powerOfTwoBelow = 1L << BitOperations.Log2((ulong)bytes);
        long unit = Math.Max(HugePages.PageBytes, powerOfTwoBelow / 4);
        return (bytes + unit - 1) / unit * unit;
    }

    /// <summary>Takes the newest idle buffer that suits, and forgets the collected ones that it passes.</summary>
    private static Pages? TakeIdle(long bytes)
    {
        lock (Known)
        {
            for (int i = Known.Count - 1; i >= 0; i--)
            {
                if (!Known[i].TryGetTarget(out var pages))
                {
                    Known.RemoveAt(i);
                }
                else if (pages.CanServe(bytes))
                {
                    pages.Take();
                    return pages;
                }
            }

            return null;
        }
    }

    /// <summary>One buffer of the pool. A new one is already in use.</summary>
    internal sealed class Pages(long bytes)
    {
        private volatile bool _inUse = true;

        public AlignedBuffer<byte> Buffer { get; } = new(bytes, onHugePages: true);

        public bool CanServe(long wanted) => !_inUse && bytes >= wanted && bytes <= MostOversize * wanted;

        public void Take() => _inUse = true;

        public void Return() => _inUse = false;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>Large working buffers on whole huge pages. Idle ones are held weakly, so a full collection frees them.</summary>
internal static class HugePagePool
{
    private static readonly List<WeakReference<Pages>> Known = [];

    public static Pages Rent(long bytes)
    {
        // Sizes are rounded up by at most a quarter, so that similar requests share a buffer.
        long unit = Math.Max(HugePages.PageBytes, 1L << (BitOperations.Log2((ulong)bytes) - 2)),
            rounded = (bytes + unit - 1) / unit * unit;
        lock (Known)
        {
            for (int i = Known.Count - 1; i >= 0; i--)
            {
                if (!Known[i].TryGetTarget(out var known))
                {
                    Known.RemoveAt(i);
                }
                else if (known.TryTake(rounded))
                {
                    return known;
                }
            }
        }

        MemoryLimit.Require(rounded, "A working buffer");
        var pages = new Pages(rounded);
        lock (Known)
        {
            Known.Add(new(pages));
        }

        return pages;
    }

    internal sealed class Pages(long bytes)
    {
        private volatile bool _inUse = true;

        public AlignedBuffer<byte> Buffer { get; } = new(bytes, onHugePages: true);

        public bool TryTake(long wanted) => !_inUse && bytes >= wanted && bytes <= 2 * wanted && (_inUse = true);

        public void Return() => _inUse = false;
    }
}

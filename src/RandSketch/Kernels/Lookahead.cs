using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Memory to be wanted soon. A kernel fetches a little of it in each iteration, so that the wait for the
/// next row hides behind the arithmetic on this one.
/// </summary>
internal unsafe struct Lookahead(void* start, nint step)
{
    private byte* _next = (byte*)start;

    [MethodImpl(Compile.Inline)]
    public void Fetch()
    {
        Simd.PrefetchFar(_next);
        Simd.PrefetchFar(_next + step);
        _next += 2 * step;
    }

    /// <summary>Spreads <paramref name="bytes"/> evenly over this many calls of <see cref="Fetch"/>.</summary>
    public static nint StepFor(long bytes, long fetches) =>
        (nint)Math.Min(Simd.CacheLine, (bytes + (2 * fetches) - 1) / Math.Max(1, 2 * fetches));
}

namespace RandSketch.Formats;

/// <summary>
/// Finds where HDF5 starts in a file. A block of the writer's own may come first, as in MATLAB's files. Its length is a
/// power of two.
/// </summary>
internal static class Hdf5Signature
{
    private const int ShortestUserBlock = 512;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F', 0x0D, 0x0A, 0x1A, 0x0A];

    public static bool IsIn(ReadOnlySpan<byte> start)
    {
        foreach (long place in PlacesWithin(start.Length))
        {
            if (start[(int)place..].StartsWith(Signature))
            {
                return true;
            }
        }

        return false;
    }

    public static long? FindIn(InputSource source)
    {
        Span<byte> bytes = stackalloc byte[Signature.Length];
        foreach (long place in PlacesWithin(source.Length))
        {
            source.ReadExactly(bytes, place);
            if (bytes.SequenceEqual(Signature))
            {
                return place;
            }
        }

        return null;
    }

    private static IEnumerable<long> PlacesWithin(long length)
    {
        for (long place = 0; place + Signature.Length <= length; place = Math.Max(2 * place, ShortestUserBlock))
        {
            yield return place;
        }
    }
}

namespace RandSketch.Formats;

/// <summary>
/// Finds where HDF5 starts in a file. A block of the writer's own may come first, as in MATLAB's files. Its length is a
/// power of two.
/// </summary>
internal static class Hdf5Signature
{
    private const int ShortestUserBlock = 512;

    private static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F', 0x0D, 0x0A, 0x1A, 0x0A];

    public static bool IsIn(byte[] start) =>
        Find(start.Length, place => start.AsSpan((int)place).StartsWith(Signature)) is not null;

    public static long? FindIn(InputSource source) =>
        Find(source.Length, place => Signature.SequenceEqual(source.Read(place, Signature.Length)));

    private static long? Find(long length, Predicate<long> isAt)
    {
        for (long place = 0; place + Signature.Length <= length; place = Math.Max(2 * place, ShortestUserBlock))
        {
            if (isAt(place))
            {
                return place;
            }
        }

        return null;
    }
}

namespace RandSketch;

/// <summary>What the header of a file in the <see cref="StoredLayout"/> holds after its kind.</summary>
internal readonly record struct StoredHeader(int Version, uint Checksum, long Length)
{
    public static StoredHeader Read(ReadOnlySpan<byte> header) =>
        new(
            BitConverter.ToInt32(header[StoredLayout.VersionOffset..]),
            BitConverter.ToUInt32(header[StoredLayout.ChecksumOffset..]),
            BitConverter.ToInt64(header[StoredLayout.LengthOffset..])
        );

    public byte[] ToBytes(string kind) =>
        [
            .. StoredLayout.KindField(kind),
            .. BitConverter.GetBytes(Version),
            .. BitConverter.GetBytes(Checksum),
            .. BitConverter.GetBytes(Length),
        ];
}

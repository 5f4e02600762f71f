using System.Collections;

namespace RandSketch;

/// <summary>
/// Texts that stay in a mapped file. Reading them in order takes no memory, and by number 8 bytes for each.
/// </summary>
internal sealed class StoredTexts : IReadOnlyList<string>
{
    private readonly StoredReader _file;
    private readonly Lease _lease;
    private readonly long _start;
    private readonly Lazy<long[]> _positions;

    /// <summary>Moves the reader past the texts, which checks their lengths.</summary>
    public StoredTexts(StoredReader file, int count, Lease lease)
    {
        _file = file;
        _lease = lease;
        _start = file.Position;
        _positions = new(FindPositions);
        Count = count;
        for (int i = 0; i < count; i++)
        {
            file.SkipText();
        }
    }

    public int Count { get; }

    public string this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfNegative(index);
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
            using var hold = _lease.Hold();
            return _file.At(_positions.Value[index]).Text();
        }
    }

    public IEnumerator<string> GetEnumerator()
    {
        var reader = _file.At(_start);
        for (int i = 0; i < Count; i++)
        {
            yield return Next(reader);
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private string Next(StoredReader reader)
    {
        using var hold = _lease.Hold();
        return reader.Text();
    }

    private long[] FindPositions()
    {
        var reader = _file.At(_start);
        long[] positions = new long[Count];
        for (int i = 0; i < Count; i++)
        {
            positions[i] = reader.Position;
            reader.SkipText();
        }

        return positions;
    }
}

namespace RandSketch.Formats;

/// <summary>The distinct values of a column chunk, which its pages refer to by position.</summary>
internal sealed class ParquetDictionary
{
    private readonly byte[] _bytes;
    private readonly int _size;

    // Where each value lies, if their sizes vary. Otherwise it is empty.
    private readonly List<ArraySegment<byte>> _byteArrays = [];

    public ParquetDictionary(byte[] bytes, ParquetType type)
    {
        _bytes = bytes;
        _size = type.Size;
        if (_size == 0)
        {
            var input = new ByteCursor(bytes);
            while (input.Remaining >= sizeof(int))
            {
                _byteArrays.Add(input.TakeCounted());
            }
        }
    }

    public ReadOnlySpan<byte> this[int index]
    {
        get
        {
            if ((uint)index < (uint)_byteArrays.Count)
            {
                return _byteArrays[index];
            }

            long end = ((uint)index + 1L) * _size;
            if (_size == 0 || end > _bytes.Length)
            {
                throw new InvalidDataException("an index points past the dictionary");
            }

            return _bytes.AsSpan(index * _size, _size);
        }
    }
}

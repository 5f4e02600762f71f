using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// A file as a library sees it. A damaged file can send the library round in a circle, so this stream fails once one
/// step has read the file many times over, or has nearly filled the stack.
/// </summary>
internal class MeteredStream(InputSource source, CancellationToken cancellation) : SeekableStream(source.Length)
{
    // A sound file is read a few times in one step. A small one has its indexes read more often than its size suggests.
    private const long MostReadings = 64;
    private const long SpareBytes = 4 << 20;

    // The libraries read a few bytes at a time, from all over the file.
    private const int WindowBytes = 4 << 10;

    private readonly byte[] _window = new byte[WindowBytes];
    private long _windowStart;
    private int _windowLength;
    private long _bytesRead;

    /// <summary>Starts a new step, with a full allowance.</summary>
    public void Renew() => _bytesRead = 0;

    public override int Read(Span<byte> buffer)
    {
        cancellation.ThrowIfCancellationRequested();
        RuntimeHelpers.EnsureSufficientExecutionStack();
        buffer = buffer[..(int)Math.Clamp(Length - Position, 0, buffer.Length)];
        _bytesRead += Math.Max(buffer.Length, 1);
        if (_bytesRead > (MostReadings * Length) + SpareBytes)
        {
            throw new InvalidDataException("The file's parts point at each other in a circle.");
        }

        if (buffer.Length >= WindowBytes)
        {
            source.ReadExactly(buffer, Position);
        }
        else if (!buffer.IsEmpty)
        {
            WindowOver(buffer.Length).CopyTo(buffer);
        }

        Position += buffer.Length;
        return buffer.Length;
    }

    private ReadOnlySpan<byte> WindowOver(int length)
    {
        if (Position < _windowStart || Position + length > _windowStart + _windowLength)
        {
            _windowStart = Position;
            _windowLength = (int)Math.Min(WindowBytes, Length - Position);
            source.ReadExactly(_window.AsSpan(0, _windowLength), Position);
        }

        return _window.AsSpan((int)(Position - _windowStart), length);
    }
}

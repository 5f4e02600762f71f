using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Writes a file in the <see cref="StoredLayout"/>.</summary>
internal sealed class StoredWriter(Stream stream)
{
    private uint _checksum;

    public static void Write(string path, string kind, int version, Action<StoredWriter> writeBody) =>
        AtomicFile.Write(path, stream =>
        {
            if (!stream.CanSeek)
            {
                throw new ArgumentException(
                    $"{path}: this is opened by memory mapping, so it must be saved to a file, not to a pipe.",
                    nameof(path)
                );
            }

            var writer = new StoredWriter(stream);
            stream.Position = StoredLayout.HeaderBytes;
            writeBody(writer);
            long length = stream.Position;
            stream.Position = 0;
            stream.Write([
                .. StoredLayout.KindField(kind),
                .. BitConverter.GetBytes(version),
                .. BitConverter.GetBytes(writer._checksum),
                .. BitConverter.GetBytes(length),
            ]);
        });

    public void Counts(params ReadOnlySpan<int> counts) => Array(counts);

    public void Array<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        const int PieceLength = 1 << 20;
        for (; !values.IsEmpty; values = values[Math.Min(PieceLength, values.Length)..])
        {
            var bytes = MemoryMarshal.AsBytes(values[..Math.Min(PieceLength, values.Length)]);
            _checksum = StoredLayout.Checksum(_checksum, bytes);
            stream.Write(bytes);
        }
    }

    public void Texts(IEnumerable<string> texts)
    {
        foreach (byte[] text in texts.Select(System.Text.Encoding.UTF8.GetBytes))
        {
            Counts(text.Length);
            Array<byte>(text);
        }
    }

    private void Align() => Array<byte>(new byte[-stream.Position & (StoredLayout.Alignment - 1)]);

    public void Matrix<T>(DenseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Align();
        for (int row = 0; row < matrix.Rows; row++)
        {
            Array<T>(matrix.Row(row));
        }
    }
}

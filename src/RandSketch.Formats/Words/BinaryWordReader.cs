using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Unicode;

namespace RandSketch.Formats;

/// <summary>
/// Streams word2vec's binary form. A line of text gives the shape. Each row is a word, a space and its numbers as
/// float32. The original program ends each row with a line feed, and gensim does not.
/// </summary>
internal sealed class BinaryWordReader : MatrixReader
{
    private const int LongestShapeLine = 64;

    // Far above any word or phrase. It stops the search for a space in a file that is out of step.
    private const int LongestWord = 4096;

    // The bytes of floats are a digit and a line feed once in 6,000 files, but almost never this many such bytes.
    private const int ShortestTextRow = 3;
    private static readonly StoredType Float32 = new(NumberKind.Float, sizeof(float));

    private readonly ReadContext _context;
    private readonly int _headerBytes;

    public BinaryWordReader(ReadContext context)
        : base(MatrixFormat.Word2VecBinary)
    {
        _context = context;
        if (ShapeAt(context.Source.Preview(LongestShapeLine), out _headerBytes) is not var (rows, columns))
        {
            throw context.Error("this is not word2vec's binary form: its first line does not give the shape.");
        }

        Limits.RequireRoom(context, (double)rows * columns * sizeof(float), $"{rows} rows of {columns} numbers");
        KnownRows = rows > 0 ? rows : throw context.NoRows();
        Columns = Limits.RequireColumns(context, columns, Limits.DenseColumns);
        IsFloat32 = true;
        Identity = [new("word")];
        context.NoteOnce($"the vector is the {Wording.Count(Columns, "number")} after each word.");
    }

    /// <summary>Whether a shape is followed by a word, and then by bytes that text would not have.</summary>
    public static bool Recognizes(ReadOnlySpan<byte> start)
    {
        if (ShapeAt(start, out int headerBytes) is not var (_, columns))
        {
            return false;
        }

        var row = start[headerBytes..];
        var numbers = row[(row.IndexOf((byte)' ') + 1)..];

        // A line of text ends with a number. The word after it may be in any encoding.
        int lineEnd = numbers.IndexOfAny((byte)'\n', (byte)'\r');
        var line = (lineEnd < 0 ? numbers : numbers[..lineEnd]).TrimBlanks();
        var lastWord = line[(line.LastIndexOfAny((byte)' ', (byte)'\t') + 1)..];
        bool isLongEnough = line.Length >= Math.Min(columns, ShortestTextRow);
        if (isLongEnough && NumberText.IsNumber(lastWord) && !HasControlBytes(line))
        {
            return false;
        }

        // The preview may end inside a letter.
        var whole =
            numbers.Length > LongestShapeLine
                ? numbers[..(numbers.LastIndexOfAnyInRange((byte)0, (byte)0x7F) + 1)]
                : numbers;
        return HasControlBytes(numbers) || !Utf8.IsValid(whole);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var content = new BufferedStream(_context.Source.OpenContent(), Limits.StreamBufferBytes);
        content.ReadExactly(new byte[_headerBytes]);
        long rows = KnownRows!.Value;
        byte[] word = new byte[LongestWord];
        float[] stored = new float[Columns];
        foreach (var (first, block) in BlocksIn(NewBuffer<T>(rows), rows))
        {
            var identity = withIdentity ? new Cell[block.Rows][] : null;
            for (int row = 0; row < block.Rows; row++)
            {
                int length = ReadWord(content, word, first + row);
                identity?[row] = [new Cell(_context.DecodeStored(word.AsSpan(0, length), $"row {first + row + 1}"))];
                ReadNumbers(content, stored, block.Row(row), first + row);
            }

            yield return new(block, identity);
        }

        RequireEnd(content);
    }

    private static (long Rows, long Columns)? ShapeAt(ReadOnlySpan<byte> start, out int headerBytes)
    {
        headerBytes = start[..Math.Min(start.Length, LongestShapeLine)].IndexOf((byte)'\n') + 1;
        bool isOneLine = headerBytes > 0 && start[0] is >= (byte)'0' and <= (byte)'9';
        return isOneLine ? WordVectorSample.ShapeIn(start[..headerBytes].TrimBlanks()) : null;
    }

    private static bool HasControlBytes(ReadOnlySpan<byte> bytes) =>
        bytes.ContainsAnyInRange((byte)0, (byte)8) || bytes.ContainsAnyInRange((byte)0x0E, (byte)0x19);

    /// <summary>Returns the word's length. Its first byte may be a space, since the word may be one.</summary>
    private int ReadWord(Stream content, byte[] word, long row)
    {
        int next = content.ReadByte();
        if (next == '\n')
        {
            next = content.ReadByte();
        }

        int length = 0;
        while (next != ' ' || length == 0)
        {
            if (next < 0)
            {
                throw CutShort(row);
            }

            if (next == 0 || length == word.Length)
            {
                throw _context.ErrorAt(
                    $"row {row + 1}",
                    $"no word starts it. The file is damaged, or its rows are not {Columns} numbers of float32."
                );
            }

            word[length] = (byte)next;
            length++;
            next = content.ReadByte();
        }

        return length;
    }

    private void ReadNumbers<T>(Stream content, float[] stored, Span<T> values, long row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var bytes = MemoryMarshal.AsBytes(stored.AsSpan());
        if (content.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
        {
            throw CutShort(row);
        }

        Float32.Convert(bytes, values);
        if (Narrowing.FirstUnfit<T>(values, _context.AllowsMissing) is >= 0 and var at)
        {
            throw _context.NotFinite(row, at, stored[at]);
        }
    }

    private void RequireEnd(Stream content)
    {
        int next;
        do
        {
            next = content.ReadByte();
        } while (next is '\n' or '\r' or ' ');

        if (next >= 0)
        {
            throw _context.Error(
                $"the first line promises {KnownRows} rows, but more follows. Correct that line, "
                    + "or copy the file again."
            );
        }
    }

    private InvalidInputException CutShort(long row) =>
        _context.Error(
            $"the first line promises {KnownRows} rows, but the file ends in row {row + 1}. Copy or export it again."
        );
}

using System.Numerics;
using System.Runtime.CompilerServices;
using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>Reads one column chunk row by row, holding one page at a time.</summary>
/// <remarks>
/// A chunk is a sequence of entries, each with two levels. The repetition level is 0 where a row starts, and higher for
/// a further item of a list. The definition level says how much of the path to the value is present. Only an entry
/// whose whole path is present has a value.
/// </remarks>
internal sealed class ParquetColumn(InputSource source, ParquetLeaf leaf, ParquetChunk chunk)
{
    private const int EndOfChunk = -1;

    private readonly ParquetPages _pages = new(source, leaf, chunk);
    private long _leftInChunk = chunk.Values;
    private long _leftInPage;
    private ParquetPage? _page;
    private RunDecoder _repetitions = new([], 0);
    private RunDecoder _definitions = new([], 0);

    // The page's values if they are plain floats, which can be converted many at a time.
    private ByteCursor? _plainFloats;

    // Null until the page's first value is taken. A page of nulls alone may hold nothing to start a decoder from.
    private NextValue? _nextValue;

    // The repetition level of the entry that follows, if it has been peeked at.
    private int? _nextRepetition;

    /// <summary>
    /// The definition level of the current entry, which tells a value from a null, an empty list or a null list.
    /// </summary>
    public int Level { get; private set; }

    public bool HasValue => Level == leaf.PresentLevel;

    /// <summary>Moves to the first entry of the next row. An entry's value must be taken before moving on.</summary>
    public void StartRow()
    {
        if (PeekRepetition() != 0)
        {
            throw new InvalidDataException($"column {Wording.Quote(leaf.Name)} has fewer rows than its row group");
        }

        Advance();
    }

    /// <summary>Moves to the row's next entry, if it has one.</summary>
    public bool NextInRow()
    {
        bool continues = leaf.Lists > 0 && PeekRepetition() > 0;
        if (continues)
        {
            Advance();
        }

        return continues;
    }

    /// <summary>The current entry's value as its plain bytes, which are valid until the next call.</summary>
    public ReadOnlySpan<byte> TakeValue()
    {
        _nextValue ??= ParquetValues.Decoder(_page!.Encoding, _page.Values, leaf.Type, _pages.Dictionary);
        return _nextValue();
    }

    /// <summary>
    /// Takes the numbers that follow with no null between them, and returns how many. In a list they are its further
    /// items. Outside lists they are further rows.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int TakeRun(Span<double> numbers)
    {
        long run = Math.Min(_repetitions.RunOf(leaf.Lists), _definitions.RunOf(leaf.PresentLevel));
        long available = Math.Min(run, Math.Min(_leftInPage, _leftInChunk));

        // An entry that was peeked at comes first, and is not part of the run.
        int count = _nextRepetition is null ? (int)Math.Clamp(available, 0, numbers.Length) : 0;
        _repetitions.Skip(count);
        _definitions.Skip(count);
        _leftInPage -= count;
        _leftInChunk -= count;
        if (_plainFloats is not null)
        {
            var type = new StoredType(NumberKind.Float, leaf.Type.Size);
            type.Convert(_plainFloats.Take((long)count * type.Size), numbers);
            return count;
        }

        for (int i = 0; i < count; i++)
        {
            numbers[i] = leaf.Type.ToDouble(TakeValue());
        }

        return count;
    }

    /// <summary>The bits that a level needs, if it can be as high as this.</summary>
    private static int BitWidthOf(int level) => level == 0 ? 0 : BitOperations.Log2((uint)level) + 1;

    private void Advance()
    {
        Level = _definitions.Next();
        _nextRepetition = null;
    }

    /// <summary>The repetition level of the next entry, or <see cref="EndOfChunk"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PeekRepetition()
    {
        if (_nextRepetition is null && _leftInChunk > 0)
        {
            while (_leftInPage <= 0)
            {
                StartPage();
            }

            _nextRepetition = _repetitions.Next();
            _leftInChunk--;
            _leftInPage--;
        }

        return _nextRepetition ?? EndOfChunk;
    }

    private void StartPage()
    {
        _page = _pages.Next();
        _leftInPage = _page.Entries;
        _repetitions = new(_page.Repetitions, BitWidthOf(leaf.Lists));
        _definitions = new(_page.Definitions, BitWidthOf(leaf.PresentLevel));
        _nextValue = null;

        bool isFloat = leaf.Type.Physical is PhysicalType.Float or PhysicalType.Double;
        _plainFloats = isFloat && _page.Encoding == PageEncoding.Plain ? _page.Values : null;
    }
}

using System.Buffers.Binary;
using System.Globalization;

namespace RandSketch.Formats;

/// <summary>A named array of a file, read from its first element to its last.</summary>
internal abstract class ElementSequence(ReadContext context, string name)
{
    // Numbers are converted this many at a time, so that each costs only a small part of a read.
    private const int BufferedNumbers = 4096;

    private double[] _numbers = [];
    private int _numberCount;
    private int _nextNumber;
    private long _elementsTaken;

    public string Name => name;

    /// <summary>The number of elements, which the file is known to have room for.</summary>
    public abstract long Count { get; }

    public abstract bool IsText { get; }

    /// <summary>How each number is stored. It throws if the elements are not numbers.</summary>
    public abstract StoredType Type { get; }

    protected ReadContext Context => context;

    /// <summary>The array as a column beside the vectors.</summary>
    public IdentityColumn AsIdentity(string columnName)
    {
        if (IsText)
        {
            return new(columnName);
        }

        // An integer cell is an int64, which cannot hold every uint64.
        var type = Type switch
        {
            { Kind: NumberKind.Unsigned, Size: sizeof(ulong) } => CellType.Text,
            { Kind: NumberKind.Signed or NumberKind.Unsigned } => CellType.Integer,
            _ => CellType.Real,
        };
        return new(columnName, type, ColumnNaming.IsIdentity(columnName) ? Likeness.None : Likeness.Feature);
    }

    public double NextNumber()
    {
        if (_nextNumber == _numberCount)
        {
            FillNumbers();
        }

        double number = _numbers[_nextNumber];
        _nextNumber++;
        return number;
    }

    /// <summary>The next element, which must be a whole number within these bounds.</summary>
    public long NextInteger(long least, long most)
    {
        double value = NextNumber();
        if (!double.IsInteger(value) || value < least || value > most)
        {
            throw context.Error(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"array \"{name}\" holds {value} where {least} to {most} would fit. The file is damaged."
                )
            );
        }

        return (long)value;
    }

    public Cell NextCell()
    {
        if (IsText)
        {
            Claim(1);
            return new(ReadText());
        }

        // Ids of 64 bits would be rounded as float64.
        if (Type is { Size: sizeof(long), Kind: NumberKind.Signed or NumberKind.Unsigned })
        {
            return new(NextLongAsText(), IsJson: true);
        }

        bool isNarrowFloat = Type is { Kind: NumberKind.Float, Size: <= sizeof(float) };
        return isNarrowFloat ? Cell.Of((float)NextNumber()) : Cell.Of(NextNumber());
    }

    /// <summary>The stored bytes of the next elements. They are valid until the next call.</summary>
    protected abstract Span<byte> ReadStored(int elements);

    protected abstract string? ReadText();

    private void FillNumbers()
    {
        // At the end of the array this asks for one more element, which Claim refuses.
        _numberCount = (int)Math.Clamp(Count - _elementsTaken, 1, BufferedNumbers);
        _nextNumber = 0;
        if (_numbers.Length < _numberCount)
        {
            _numbers = new double[_numberCount];
        }

        Claim(_numberCount);
        var stored = ReadStored(_numberCount);
        var type = Type;
        if (type.NeedsLongDoubleSurvey)
        {
            var survey = new LongDoubles(type);
            survey.Observe(stored);
            type = survey.Verdict(context);
        }

        type.Convert(stored, _numbers.AsSpan());
    }

    private string NextLongAsText()
    {
        Claim(1);
        var stored = ReadStored(1);
        long bits = Type.IsBigEndian
            ? BinaryPrimitives.ReadInt64BigEndian(stored)
            : BinaryPrimitives.ReadInt64LittleEndian(stored);
        return Type.Kind == NumberKind.Signed
            ? bits.ToString(CultureInfo.InvariantCulture)
            : ((ulong)bits).ToString(CultureInfo.InvariantCulture);
    }

    private void Claim(int elements)
    {
        _elementsTaken += elements;
        if (_elementsTaken > Count)
        {
            throw context.Error(
                $"array {Wording.Quote(name)} ends too soon, after {Wording.Count(Count, "element")}. "
                    + "The file is damaged."
            );
        }
    }
}

using System.Globalization;

namespace RandSketch.Formats;

/// <summary>A named array of a file, read from its first element to its last.</summary>
internal abstract class ElementSequence(ReadContext context, string name)
{
    // Numbers are read and converted this many at a time, so that each costs only a small part of a read.
    private const int BufferedNumbers = 1 << 14;

    private byte[] _stored = [];
    private double[] _numbers = [];
    private int _nextNumber;
    private long _taken;

    public string Name => name;

    /// <summary>The number of elements, which the file is known to have room for.</summary>
    public abstract long Count { get; }

    public abstract bool IsText { get; }

    /// <summary>How each number is stored. It throws if the elements are not numbers.</summary>
    public abstract StoredType Type { get; }

    /// <summary>The array as a column of an <see cref="IdPass"/>.</summary>
    public Func<long, Cell> Cells => _ => NextCell();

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
        return IdentityColumn.OfNumbers(columnName, type);
    }

    public void RequireCount(long count)
    {
        if (Count != count)
        {
            throw context.Error(
                $"array {Wording.Quote(name)} has {Wording.Count(Count, "element")}, but the matrix needs {count}. "
                    + "The file is damaged."
            );
        }
    }

    public double NextNumber()
    {
        if (_nextNumber == _numbers.Length)
        {
            FillNumbers();
        }

        return _numbers[_nextNumber++];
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
            return new(ReadText(Claim(1)));
        }

        // Ids of 64 bits would be rounded as float64. Converting has put their bytes in this machine's order.
        double number = NextNumber();
        var stored = _stored.AsSpan((_nextNumber - 1) * Type.Size);
        return Type switch
        {
            { Kind: NumberKind.Signed, Size: sizeof(long) } => Cell.OfInteger(BitConverter.ToInt64(stored)),
            { Kind: NumberKind.Unsigned, Size: sizeof(long) } => Cell.OfInteger(BitConverter.ToUInt64(stored)),
            { Kind: NumberKind.Float, Size: <= sizeof(float) } => Cell.Of((float)number),
            _ => Cell.Of(number),
        };
    }

    /// <summary>Reads the stored bytes of the next numbers, of which the first is at this position.</summary>
    protected abstract void ReadStored(byte[] stored, long first);

    /// <summary>Reads the next text, which is at this position.</summary>
    protected abstract string? ReadText(long position);

    private void FillNumbers()
    {
        // At the end of the array this asks for one more element, which Claim refuses.
        int count = (int)Math.Clamp(Count - _taken, 1, BufferedNumbers);
        Array.Resize(ref _numbers, count);
        Array.Resize(ref _stored, count * Type.Size);
        ReadStored(_stored, Claim(count));
        var type = Type.Kind == NumberKind.LongDouble ? LongDoubles.Settle(context, Type, _stored) : Type;
        type.Convert(_stored, _numbers.AsSpan());
        _nextNumber = 0;
    }

    /// <summary>Returns the position of the first of them.</summary>
    private long Claim(int elements)
    {
        _taken += elements;
        RequireCount(Math.Max(Count, _taken));
        return _taken - elements;
    }
}

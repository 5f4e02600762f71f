using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Unicode;

namespace RandSketch.Formats;

internal enum PhysicalType
{
    Boolean,
    Int32,
    Int64,
    Int96,
    Float,
    Double,
    ByteArray,
    FixedBytes,
}

/// <summary>What the bytes of a column's values mean. The numbers are those of fields and constants in parquet.thrift.</summary>
internal sealed class ParquetType
{
    private const long JulianDayOfUnixEpoch = 2_440_588;

    private readonly Meaning _meaning;
    private readonly int _scale;
    private readonly long _unitsPerSecond;
    private readonly string _zone;

    public ParquetType(ThriftStruct element)
    {
        Physical = (PhysicalType)element[1];
        Size = Physical switch
        {
            PhysicalType.Boolean => 1,
            PhysicalType.Int32 or PhysicalType.Float => 4,
            PhysicalType.Int64 or PhysicalType.Double => 8,
            PhysicalType.Int96 => 12,
            PhysicalType.ByteArray => 0,
            PhysicalType.FixedBytes when element[2] is > 0 and <= int.MaxValue => (int)element[2],
            _ => throw new InvalidDataException("a column has an unknown type"),
        };

        // Newer files annotate with a logical type, older ones with a converted type.
        var logical = element.Optional(10);
        var details = logical?.Choice is { } choice ? logical.Optional((int)choice) : null;
        long? converted = element.Integer(6),
            unit = logical?.Choice is 7 or 8 ? details?.Optional(2)?.Choice
            : converted is 7 or 9 ? 1
            : 2;
        bool isInteger = Physical is PhysicalType.Int32 or PhysicalType.Int64;
        _meaning = (logical?.Choice, converted) switch
        {
            (5, _) or (_, 5) when isInteger || Physical >= PhysicalType.ByteArray => Meaning.Decimal,
            (6, _) or (_, 6) when isInteger => Meaning.Date,
            (7, _) or (_, 7 or 8) when isInteger => Meaning.Time,
            (8, _) or (_, 9 or 10) when isInteger => Meaning.Timestamp,
            (10, _) when isInteger && details?.Integer(2) == 0 => Meaning.Unsigned,
            (_, >= 11 and <= 14) when isInteger => Meaning.Unsigned,
            (11, _) => Meaning.Null,
            (14, _) when Size == 16 => Meaning.Uuid,
            (15, _) when Size == 2 => Meaning.Half,
            _ => Meaning.Plain,
        };
        _scale = (int)
            Math.Clamp(element.Integer(7) ?? (logical?.Choice == 5 ? details?.Integer(1) : null) ?? 0, 0, 1000);
        _unitsPerSecond =
            unit == 1 ? 1000
            : unit == 2 ? 1_000_000
            : 1_000_000_000;
        _zone = logical is null || details?.Integer(1) == 1 ? "Z" : "";
        IsInteger = isInteger && _meaning is Meaning.Plain or Meaning.Unsigned;
        IsNumber =
            IsInteger
            || Physical is PhysicalType.Float or PhysicalType.Double
            || _meaning is Meaning.Decimal or Meaning.Half;
        FitsFloat32 =
            Physical is PhysicalType.Float or PhysicalType.Boolean
            || _meaning == Meaning.Half
            || converted is 11 or 12 or 15 or 16
            || (logical?.Choice == 10 && details?.Integer(1) <= 16);
    }

    private enum Meaning
    {
        Plain,
        Unsigned,
        Decimal,
        Half,
        Date,
        Time,
        Timestamp,
        Uuid,
        Null,
    }

    public PhysicalType Physical { get; }

    /// <summary>The bytes of each value, or 0 if they vary.</summary>
    public int Size { get; }

    public bool IsInteger { get; }

    public bool IsNumber { get; }

    public bool FitsFloat32 { get; }

    public CellType CellType =>
        Physical == PhysicalType.Boolean ? CellType.Boolean
        : IsInteger && (_meaning, Size) != (Meaning.Unsigned, 8) ? CellType.Integer
        : IsNumber && !IsInteger && _meaning != Meaning.Decimal ? CellType.Real
        : CellType.Text;

    /// <summary>For numbers and truth values.</summary>
    public double ToDouble(ReadOnlySpan<byte> value) =>
        Physical switch
        {
            PhysicalType.Float => BinaryPrimitives.ReadSingleLittleEndian(value),
            PhysicalType.Double => BinaryPrimitives.ReadDoubleLittleEndian(value),
            PhysicalType.Boolean => value[0],
            _ when _meaning == Meaning.Half => (double)BinaryPrimitives.ReadHalfLittleEndian(value),
            _ when _meaning == Meaning.Decimal => double.Parse(DecimalText(value), CultureInfo.InvariantCulture),
            _ => (double)ToInteger(value),
        };

    /// <summary>Times become ISO 8601 text, and bytes that are not UTF-8 become Base64.</summary>
    public Cell ToCell(ReadOnlySpan<byte> value) =>
        _meaning switch
        {
            Meaning.Decimal => new(DecimalText(value), IsJson: true),
            Meaning.Date => Moment(ToInteger(value) * 86_400, 1, "yyyy-MM-dd", ""),
            Meaning.Time => Moment(ToInteger(value), _unitsPerSecond, "HH:mm:ss", ""),
            Meaning.Timestamp => Moment(ToInteger(value), _unitsPerSecond, "s", _zone),
            Meaning.Uuid => new(new Guid(value, bigEndian: true).ToString()),
            _ when IsInteger => new(ToInteger(value).ToString(CultureInfo.InvariantCulture), IsJson: true),
            _ when IsNumber => Size == 8 ? Cell.Of(ToDouble(value)) : Cell.Of((float)ToDouble(value)),
            _ when Physical == PhysicalType.Boolean => new(value[0] == 0 ? "false" : "true", IsJson: true),
            _ when Physical == PhysicalType.Int96 => Moment(
                (
                    (Int128)(BinaryPrimitives.ReadInt32LittleEndian(value[8..]) - JulianDayOfUnixEpoch)
                    * 86_400_000_000_000
                ) + BinaryPrimitives.ReadInt64LittleEndian(value),
                1_000_000_000,
                "s",
                ""
            ),
            _ => new(Utf8.IsValid(value) ? Encoding.UTF8.GetString(value) : Convert.ToBase64String(value)),
        };

    private static Cell Moment(Int128 units, long unitsPerSecond, string format, string zone)
    {
        var fraction = ((units % unitsPerSecond) + unitsPerSecond) % unitsPerSecond;
        var ticks = DateTime.UnixEpoch.Ticks + ((units - fraction) / unitsPerSecond * TimeSpan.TicksPerSecond);
        string digits =
            fraction == 0
                ? ""
                : $".{(unitsPerSecond + fraction).ToString(CultureInfo.InvariantCulture)[1..].TrimEnd('0')}";
        return new(
            ticks >= 0 && ticks <= DateTime.MaxValue.Ticks
                ? new DateTime((long)ticks, DateTimeKind.Unspecified).ToString(format, CultureInfo.InvariantCulture)
                    + digits
                    + zone
                : units.ToString(CultureInfo.InvariantCulture)
        );
    }

    private Int128 ToInteger(ReadOnlySpan<byte> value) =>
        (Size, _meaning == Meaning.Unsigned) switch
        {
            (4, false) => BinaryPrimitives.ReadInt32LittleEndian(value),
            (4, true) => BinaryPrimitives.ReadUInt32LittleEndian(value),
            (_, false) => BinaryPrimitives.ReadInt64LittleEndian(value),
            (_, true) => (Int128)BinaryPrimitives.ReadUInt64LittleEndian(value),
        };

    private string DecimalText(ReadOnlySpan<byte> value)
    {
        var whole =
            value.Length <= 512
                ? new BigInteger(value, isBigEndian: Physical >= PhysicalType.ByteArray)
                : throw new InvalidDataException("a decimal is too long");
        string digits = BigInteger.Abs(whole).ToString(CultureInfo.InvariantCulture).PadLeft(_scale + 1, '0');
        return (whole.Sign < 0 ? "-" : "") + (_scale == 0 ? digits : digits.Insert(digits.Length - _scale, "."));
    }
}

using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Unicode;
using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>How values are stored: the values of Type in parquet.thrift.</summary>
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

/// <summary>What the bytes of a column's values mean.</summary>
internal sealed class ParquetType
{
    // Bounds the time that spelling one decimal takes, which grows faster than its length.
    private const int LongestDecimalBytes = 512;

    private const int UuidBytes = 16;
    private const int HalfBytes = 2;

    private readonly Meaning _meaning;
    private readonly int _scale;
    private readonly long _unitsPerSecond;
    private readonly bool _isUtc;

    public ParquetType(ThriftStruct element)
    {
        Physical = (PhysicalType)element[SchemaElement.Type];
        Size = SizeOf(Physical, element);

        var annotation = new ParquetAnnotation(element);
        _unitsPerSecond = annotation.UnitsPerSecond();
        _meaning = MeaningOf(annotation);
        _scale = annotation.Scale();
        _isUtc = annotation.IsUtc;

        IsInteger = IsStoredAsInteger && _meaning is Meaning.Plain or Meaning.Unsigned;
        bool isFloat = Physical is PhysicalType.Float or PhysicalType.Double || _meaning == Meaning.Half;
        IsNumber = IsInteger || isFloat || _meaning == Meaning.Decimal;
        FitsFloat32 =
            Physical is PhysicalType.Float or PhysicalType.Boolean
            || _meaning == Meaning.Half
            || annotation.IsShortInteger;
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

    public bool IsStoredAsInteger => Physical is PhysicalType.Int32 or PhysicalType.Int64;

    public bool IsStoredAsBytes => Physical is PhysicalType.ByteArray or PhysicalType.FixedBytes;

    /// <summary>A uint64 or a decimal declares no type, since int64 and float64 could lose its digits.</summary>
    public CellType CellType
    {
        get
        {
            if (Physical == PhysicalType.Boolean)
            {
                return CellType.Boolean;
            }

            bool isUInt64 = _meaning == Meaning.Unsigned && Size == sizeof(ulong);
            if (!IsNumber || isUInt64 || _meaning == Meaning.Decimal)
            {
                return CellType.Text;
            }

            return IsInteger ? CellType.Integer : CellType.Real;
        }
    }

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
            Meaning.Date => new(ParquetTimes.Date(ToInteger(value))),
            Meaning.Time => new(ParquetTimes.Time(ToInteger(value), _unitsPerSecond)),
            Meaning.Timestamp => new(ParquetTimes.Timestamp(ToInteger(value), _unitsPerSecond, _isUtc)),
            Meaning.Uuid => new(new Guid(value, bigEndian: true).ToString()),
            _ when IsInteger => new(ToInteger(value).ToString(CultureInfo.InvariantCulture), IsJson: true),
            _ when IsNumber => Size == sizeof(double) ? Cell.Of(ToDouble(value)) : Cell.Of((float)ToDouble(value)),
            _ when Physical == PhysicalType.Boolean => new(value[0] == 0 ? "false" : "true", IsJson: true),
            _ when Physical == PhysicalType.Int96 => new(ParquetTimes.Int96Timestamp(value)),
            _ => new(Utf8.IsValid(value) ? Encoding.UTF8.GetString(value) : Convert.ToBase64String(value)),
        };

    private static int SizeOf(PhysicalType physical, ThriftStruct element) =>
        physical switch
        {
            PhysicalType.Boolean => 1,
            PhysicalType.Int32 or PhysicalType.Float => 4,
            PhysicalType.Int64 or PhysicalType.Double => 8,
            PhysicalType.Int96 => 12,
            PhysicalType.ByteArray => 0,
            PhysicalType.FixedBytes => FixedSizeOf(element),
            _ => throw UnknownType(),
        };

    private static int FixedSizeOf(ThriftStruct element)
    {
        long size = element[SchemaElement.TypeLength];
        return size is > 0 and <= int.MaxValue ? (int)size : throw UnknownType();
    }

    private static InvalidDataException UnknownType() => new("a column has an unknown type");

    /// <summary>An annotation that does not suit the stored type is ignored.</summary>
    private Meaning MeaningOf(ParquetAnnotation annotation) =>
        annotation switch
        {
            { IsDecimal: true } when IsStoredAsInteger || IsStoredAsBytes => Meaning.Decimal,
            { IsDate: true } when IsStoredAsInteger => Meaning.Date,
            { IsTime: true } when IsStoredAsInteger => Meaning.Time,
            { IsTimestamp: true } when IsStoredAsInteger => Meaning.Timestamp,
            { IsUnsigned: true } when IsStoredAsInteger => Meaning.Unsigned,
            { IsAlwaysNull: true } => Meaning.Null,
            { IsUuid: true } when Size == UuidBytes => Meaning.Uuid,
            { IsHalf: true } when Size == HalfBytes => Meaning.Half,
            _ => Meaning.Plain,
        };

    private Int128 ToInteger(ReadOnlySpan<byte> value) =>
        (Size, _meaning == Meaning.Unsigned) switch
        {
            (4, false) => BinaryPrimitives.ReadInt32LittleEndian(value),
            (4, true) => BinaryPrimitives.ReadUInt32LittleEndian(value),
            (_, false) => BinaryPrimitives.ReadInt64LittleEndian(value),
            (_, true) => (Int128)BinaryPrimitives.ReadUInt64LittleEndian(value),
        };

    /// <summary>A decimal is stored as an integer, whose last digits lie after the point.</summary>
    private string DecimalText(ReadOnlySpan<byte> value)
    {
        if (value.Length > LongestDecimalBytes)
        {
            throw new InvalidDataException("a decimal is too long");
        }

        var unscaled = new BigInteger(value, isBigEndian: IsStoredAsBytes);
        string digits = BigInteger.Abs(unscaled).ToString(CultureInfo.InvariantCulture).PadLeft(_scale + 1, '0');
        if (_scale > 0)
        {
            digits = digits.Insert(digits.Length - _scale, ".");
        }

        return unscaled.Sign < 0 ? $"-{digits}" : digits;
    }
}

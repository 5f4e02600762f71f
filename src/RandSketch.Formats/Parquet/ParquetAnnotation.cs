using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>
/// What a column's stored values stand for. Newer files say it with a logical type, and older ones with a converted
/// type. A file may have both.
/// </summary>
internal sealed class ParquetAnnotation
{
    // A decimal's text is padded to its scale, so this bounds the text that a false scale can cause.
    private const int LargestScale = 1000;

    private readonly ThriftStruct _element;
    private readonly bool _hasLogicalType;
    private readonly long? _logical;
    private readonly ThriftStruct? _details;
    private readonly long? _converted;

    public ParquetAnnotation(ThriftStruct element)
    {
        var union = element.Optional(SchemaElement.LogicalType);
        _element = element;
        _hasLogicalType = union is not null;
        _logical = union?.Choice;
        _details = _logical is { } chosen ? union?.Optional((int)chosen) : null;
        _converted = element.Integer(SchemaElement.ConvertedType);
    }

    public bool IsDecimal => _logical == LogicalType.Decimal || _converted == ConvertedType.Decimal;

    public bool IsDate => _logical == LogicalType.Date || _converted == ConvertedType.Date;

    public bool IsTime =>
        _logical == LogicalType.Time || _converted is ConvertedType.TimeMillis or ConvertedType.TimeMicros;

    public bool IsTimestamp =>
        _logical == LogicalType.Timestamp
        || _converted is ConvertedType.TimestampMillis or ConvertedType.TimestampMicros;

    public bool IsUnsigned =>
        (_logical == LogicalType.Integer && _details?.Integer(IntType.IsSigned) == 0)
        || _converted is >= ConvertedType.UInt8 and <= ConvertedType.UInt64;

    /// <summary>Whether the values are integers of at most 16 bits.</summary>
    public bool IsShortInteger =>
        _converted is ConvertedType.UInt8 or ConvertedType.UInt16 or ConvertedType.Int8 or ConvertedType.Int16
        || (_logical == LogicalType.Integer && _details?.Integer(IntType.BitWidth) <= 16);

    public bool IsAlwaysNull => _logical == LogicalType.Unknown;

    public bool IsUuid => _logical == LogicalType.Uuid;

    public bool IsHalf => _logical == LogicalType.Float16;

    /// <summary>Whether a timestamp is in UTC. With a converted type alone, it always is.</summary>
    public bool IsUtc => !_hasLogicalType || _details?.Integer(TimestampType.IsAdjustedToUtc) == 1;

    /// <summary>The digits after a decimal's point.</summary>
    public int Scale()
    {
        long? scale = _element.Integer(SchemaElement.Scale);
        if (scale is null && _logical == LogicalType.Decimal)
        {
            scale = _details?.Integer(DecimalType.Scale);
        }

        return (int)Math.Clamp(scale ?? 0, 0, LargestScale);
    }

    /// <summary>The resolution of a time or a timestamp.</summary>
    public long UnitsPerSecond() =>
        Unit() switch
        {
            TimeUnit.Millis => TimeSpan.MillisecondsPerSecond,
            TimeUnit.Micros => TimeSpan.MicrosecondsPerSecond,
            _ => ParquetTimes.NanosecondsPerSecond,
        };

    private long? Unit()
    {
        if (_logical is LogicalType.Time or LogicalType.Timestamp)
        {
            return _details?.Optional(TimestampType.Unit)?.Choice;
        }

        bool isMillis = _converted is ConvertedType.TimeMillis or ConvertedType.TimestampMillis;
        return isMillis ? TimeUnit.Millis : TimeUnit.Micros;
    }
}

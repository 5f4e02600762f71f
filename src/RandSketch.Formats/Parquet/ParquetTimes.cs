using System.Buffers.Binary;
using System.Globalization;

namespace RandSketch.Formats;

/// <summary>Spells Parquet's dates and times in ISO 8601. They count from the Unix epoch, or from midnight.</summary>
internal static class ParquetTimes
{
    public const long NanosecondsPerSecond = 1_000_000_000;

    private const long JulianDayOfUnixEpoch = 2_440_588;

    public static string Date(Int128 days) =>
        Spell(days * TimeSpan.SecondsPerDay, unitsPerSecond: 1, "yyyy-MM-dd", zone: "");

    public static string Time(Int128 units, long unitsPerSecond) => Spell(units, unitsPerSecond, "HH:mm:ss", zone: "");

    public static string Timestamp(Int128 units, long unitsPerSecond, bool isUtc) =>
        Spell(units, unitsPerSecond, "s", zone: isUtc ? "Z" : "");

    /// <summary>An INT96 is eight bytes of nanoseconds since midnight, then four of the Julian day.</summary>
    public static string Int96Timestamp(ReadOnlySpan<byte> value)
    {
        Int128 days = BinaryPrimitives.ReadInt32LittleEndian(value[sizeof(long)..]) - JulianDayOfUnixEpoch;
        long sinceMidnight = BinaryPrimitives.ReadInt64LittleEndian(value);
        var nanoseconds = (days * (TimeSpan.SecondsPerDay * NanosecondsPerSecond)) + sinceMidnight;
        return Timestamp(nanoseconds, NanosecondsPerSecond, isUtc: false);
    }

    /// <summary>A moment outside the years 1 to 9999 is left as its count of units.</summary>
    private static string Spell(Int128 units, long unitsPerSecond, string format, string zone)
    {
        // The fraction of a second is never negative, even before the epoch.
        var fraction = ((units % unitsPerSecond) + unitsPerSecond) % unitsPerSecond;
        var seconds = (units - fraction) / unitsPerSecond;
        var ticks = DateTime.UnixEpoch.Ticks + (seconds * TimeSpan.TicksPerSecond);
        if (ticks < 0 || ticks > DateTime.MaxValue.Ticks)
        {
            return units.ToString(CultureInfo.InvariantCulture);
        }

        var moment = new DateTime((long)ticks, DateTimeKind.Unspecified);
        return moment.ToString(format, CultureInfo.InvariantCulture) + SpellFraction(fraction, unitsPerSecond) + zone;
    }

    private static string SpellFraction(Int128 fraction, long unitsPerSecond)
    {
        if (fraction == 0)
        {
            return "";
        }

        // Adding one second, and then dropping its digit, keeps the leading zeros.
        string digits = (unitsPerSecond + fraction).ToString(CultureInfo.InvariantCulture)[1..];
        return $".{digits.TrimEnd('0')}";
    }
}

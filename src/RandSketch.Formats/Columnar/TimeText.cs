using System.Globalization;

namespace RandSketch.Formats;

/// <summary>Spells dates and times in ISO 8601. They count from the Unix epoch, or from midnight.</summary>
internal static class TimeText
{
    public const long NanosecondsPerSecond = 1_000_000_000;

    private const int EpochYear = 1970;

    public static string Date(Int128 days) =>
        Spell(days * TimeSpan.SecondsPerDay, unitsPerSecond: 1, "yyyy-MM-dd", zone: "");

    /// <summary>Some writers store durations as times, which may then lie outside a day.</summary>
    public static string Time(Int128 units, long unitsPerSecond) =>
        units >= 0 && units < TimeSpan.SecondsPerDay * unitsPerSecond
            ? Spell(units, unitsPerSecond, "HH:mm:ss", zone: "")
            : Duration(units, unitsPerSecond);

    public static string Timestamp(Int128 units, long unitsPerSecond, bool isUtc) =>
        Spell(units, unitsPerSecond, "s", zone: isUtc ? "Z" : "");

    /// <summary>As in P1DT2H3M4.5S, with a minus in front if it is negative.</summary>
    public static string Duration(Int128 units, long unitsPerSecond)
    {
        var (seconds, fraction) = Int128.DivRem(Int128.Abs(units), unitsPerSecond);
        var (days, hours, minutes) = (seconds / TimeSpan.SecondsPerDay, seconds / 3600 % 24, seconds / 60 % 60);
        string sign = units < 0 ? "-" : "";
        return $"{sign}P{days}DT{hours}H{minutes}M{seconds % 60}{SpellFraction(fraction, unitsPerSecond)}S";
    }

    /// <summary>Each of the three parts has its own sign.</summary>
    public static string Interval(int months, int days, long nanoseconds)
    {
        var (seconds, fraction) = Int128.DivRem(Int128.Abs(nanoseconds), NanosecondsPerSecond);
        string time = $"{(nanoseconds < 0 ? "-" : "")}{seconds}{SpellFraction(fraction, NanosecondsPerSecond)}";
        return string.Create(CultureInfo.InvariantCulture, $"P{months}M{days}DT{time}S");
    }

    /// <summary>pandas counts periods from 1970. Weeks and business days stay a count.</summary>
    public static string Period(Int128 ordinal, string frequency)
    {
        // A multiple, as in 2M, and an anchor, as in Q-NOV, do not change what is counted.
        string unit = frequency.TrimStart("0123456789".ToCharArray()).Split('-')[0];
        var quarters = (4 * EpochYear) + ordinal;
        var months = (12 * EpochYear) + ordinal;
        return unit switch
        {
            "Y" or "A" when ordinal > -EpochYear => $"{EpochYear + ordinal}",
            "Q" when quarters > 0 => $"{quarters / 4}Q{(quarters % 4) + 1}",
            "M" when months > 0 => $"{months / 12:D4}-{(months % 12) + 1:D2}",
            "D" => Date(ordinal),
            "h" or "H" => Timestamp(ordinal * 3600, 1, isUtc: false),
            "min" or "T" => Timestamp(ordinal * 60, 1, isUtc: false),
            "s" or "S" => Timestamp(ordinal, 1, isUtc: false),
            "ms" or "L" => Timestamp(ordinal, TimeSpan.MillisecondsPerSecond, isUtc: false),
            "us" or "U" => Timestamp(ordinal, TimeSpan.MicrosecondsPerSecond, isUtc: false),
            "ns" or "N" => Timestamp(ordinal, NanosecondsPerSecond, isUtc: false),
            _ => string.Create(CultureInfo.InvariantCulture, $"{ordinal} {frequency}"),
        };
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

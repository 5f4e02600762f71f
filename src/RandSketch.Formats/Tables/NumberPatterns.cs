namespace RandSketch.Formats;

/// <summary>What the first numbers of a column look like, other than measurements.</summary>
internal static class NumberPatterns
{
    // A feature can rise, or never repeat, for a few rows by chance.
    private const int RowsThatRise = 5;
    private const int RowsThatDiffer = 20;
    private const int RowsOfASureCounter = 32;

    private const double MillisecondsOfADay = 86_400_000;

    // Times are counted from 1970, in seconds, milliseconds, microseconds or nanoseconds.
    private static readonly double[] TimeUnits = [1, 1e3, 1e6, 1e9];

    /// <summary>As in 101, 102, 103.</summary>
    public static bool CountUp(List<double> values) =>
        values.Count > 1 && values.Zip(values.Skip(1)).All(pair => pair.Second == pair.First + 1);

    public static bool AreSureCounter(List<double> values) => values.Count >= RowsOfASureCounter && CountUp(values);

    /// <summary>Row numbers, of which some may have been removed or shuffled. A table's key also rises, if it leads.</summary>
    public static bool MayCountRows(List<double> values, bool isFirstColumn)
    {
        if (values.Count < RowsThatRise || !values.TrueForAll(double.IsInteger))
        {
            return false;
        }

        // A counter may repeat a number, or start again where two exports were joined.
        if (
            values.Count >= RowsThatDiffer
            && 10 * values.Zip(values.Skip(1)).Count(pair => pair.Second == pair.First + 1) >= 9 * (values.Count - 1)
        )
        {
            return true;
        }

        bool rise = values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second);
        bool areDense = values.Max() - values.Min() < 1.5 * values.Count;
        return areDense
            ? rise || (values.Count >= RowsThatDiffer && values.Distinct().Count() == values.Count)
            : rise && isFirstColumn && values.Count >= RowsOfASureCounter;
    }

    /// <summary>How pandas writes dates to JSON.</summary>
    public static bool AreMidnights(List<double> values) =>
        values.Exists(value => value != 0) && values.TrueForAll(value => value % MillisecondsOfADay == 0);

    /// <summary>Spreadsheets count days from 1900. These run from 1927 to 2064.</summary>
    public static bool MayBeSheetDates(List<double> values) =>
        values is not [] && values.TrueForAll(value => value is >= 10_000 and <= 60_000);

    /// <summary>
    /// Times from 1900 to 2039, or dates as in 20240131 and 20240131120000. Amounts are often as large as seconds, so
    /// most of those must be after 2001, unless the column's name speaks of a time.
    /// </summary>
    public static bool MayBeTimes(List<double> values, bool isNamed = false)
    {
        bool AreIn(double unit)
        {
            var (least, share) = unit > 1 || isNamed ? (1e8, 0.5) : (1e9, 0.8);
            return values.TrueForAll(value => Math.Abs(value / unit) <= 2.2e9)
                && values.Count(value => Math.Abs(value / unit) >= least) > share * values.Count;
        }

        return values is not []
            && (
                TimeUnits.Any(AreIn)
                || values.TrueForAll(IsDate)
                || values.TrueForAll(value => IsDate(Math.Floor(value / 1e6)))
            );
    }

    private static bool IsDate(double value) =>
        value is >= 1900_01_01 and <= 2100_12_31
        && value % 1_00_00 is >= 01_01 and <= 12_31
        && value % 1_00 is >= 1 and <= 31;
}

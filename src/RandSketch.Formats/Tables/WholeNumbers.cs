namespace RandSketch.Formats;

/// <summary>What the first values of a column of integers look like, other than measurements.</summary>
internal static class WholeNumbers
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
        if (values.Count < RowsThatRise)
        {
            return false;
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

    /// <summary>Times from 2001 to 2039, or dates as in 20240131.</summary>
    public static bool MayBeTimes(List<double> values) =>
        values is not []
        && (
            TimeUnits.Any(unit => values.TrueForAll(value => value / unit is >= 1e9 and <= 2.2e9))
            || values.TrueForAll(value =>
                value is >= 1900_01_01 and <= 2100_12_31
                && value % 1_00_00 is >= 01_01 and <= 12_31
                && value % 1_00 is >= 1 and <= 31
            )
        );
}

using System.Collections;
using System.Globalization;

namespace RandSketch.VectorData;

/// <summary>What == means in a filter, where C# would compare references.</summary>
internal static class ValueEquality
{
    /// <summary>
    /// Numbers of any type are compared by value, lists item by item, and sets and dictionaries in any order.
    /// </summary>
    public static bool Holds(object? left, object? right) =>
        (left, right) switch
        {
            (string, _) or (_, string) => Equals(left, right),
            (IList items, IList others) => items.Count == others.Count
                && Enumerable.Range(0, items.Count).All(i => Holds(items[i], others[i])),
            (IEnumerable items, IEnumerable others) => items
                .Cast<object>()
                .ToHashSet()
                .SetEquals(others.Cast<object>()),
            _ when IsNumber(left) && IsNumber(right) => AreSameNumber(left, right),
            _ => Equals(left, right),
        };

    private static bool IsNumber(object? value) =>
        Convert.GetTypeCode(value) is >= TypeCode.SByte and <= TypeCode.Decimal;

    private static bool AreSameNumber(object? left, object? right)
    {
        var culture = CultureInfo.InvariantCulture;
        return left is float or double || right is float or double
            ? Convert.ToDouble(left, culture) == Convert.ToDouble(right, culture)
            : Convert.ToDecimal(left, culture) == Convert.ToDecimal(right, culture);
    }
}

using System.Globalization;
using System.Numerics;

namespace RandSketch.Formats;

/// <summary>An id, label or text column, which travels beside the vector.</summary>
/// <param name="Name">Empty for pandas' unnamed index.</param>
/// <param name="Type">The type of every cell, where the source declares one.</param>
/// <param name="Likeness">What a table's reader would mistake it for, given no options.</param>
/// <param name="Position">Where it stood in a table without a header.</param>
internal sealed record IdentityColumn(
    string Name,
    CellType Type = CellType.Text,
    Likeness Likeness = Likeness.None,
    int? Position = null
);

/// <summary>What an identity column could be mistaken for: nothing, one of the numbers, or the whole vector.</summary>
internal enum Likeness
{
    None,
    Feature,
    Vector,
}

internal enum CellType
{
    Text,
    Integer,
    Real,
    Boolean,
}

/// <summary>One value of an identity column.</summary>
/// <param name="Text">Null if the value is absent.</param>
/// <param name="IsJson">Whether the text is a JSON number, truth value, array or object, which needs no quotes.</param>
internal readonly record struct Cell(string? Text, bool IsJson = false)
{
    /// <summary>The shortest text for a number. NaN is an absent value.</summary>
    public static Cell Of<T>(T number)
        where T : IFloatingPointIeee754<T>
    {
        if (T.IsNaN(number))
        {
            return default;
        }

        return new(number.ToString(null, CultureInfo.InvariantCulture), IsJson: T.IsFinite(number));
    }
}

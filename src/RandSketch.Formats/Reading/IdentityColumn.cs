using System.Globalization;
using System.Numerics;
using System.Text;

namespace RandSketch.Formats;

/// <summary>An id, label or text column, which travels beside the vector.</summary>
/// <param name="Name">Empty for pandas' unnamed index.</param>
/// <param name="Type">The type of every cell where the source declares one, and otherwise text.</param>
/// <param name="Likeness">What a table's reader would mistake it for, given no options.</param>
/// <param name="Position">Where it stood in a table without a header.</param>
internal sealed record IdentityColumn(
    string Name,
    CellType Type = CellType.Text,
    Likeness Likeness = Likeness.None,
    int? Position = null
)
{
    /// <summary>Numbers look like part of the vector, unless their name is that of an id or a label.</summary>
    public static IdentityColumn OfNumbers(string name, CellType type = CellType.Text) =>
        new(name, type, ColumnNaming.IsIdentity(name) ? Likeness.None : Likeness.Feature);
}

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

    public static Cell OfInteger(Int128 number) => new(number.ToString(CultureInfo.InvariantCulture), IsJson: true);

    /// <summary>A caller's own value.</summary>
    public static Cell OfValue(object? value) =>
        value switch
        {
            null => default,
            bool truth => new(truth ? "true" : "false", IsJson: true),
            float number => Of(number),
            double number => Of(number),
            DateTime or DateTimeOffset or DateOnly or TimeOnly => new(
                ((IFormattable)value).ToString("O", CultureInfo.InvariantCulture)
            ),
            _ => new(
                Convert.ToString(value, CultureInfo.InvariantCulture),
                IsJson: value is sbyte or byte or short or ushort or int or uint or long or ulong or decimal
            ),
        };

    /// <summary>A number or a truth value if JSON would spell one so, and otherwise text.</summary>
    public static Cell Literal(string text) =>
        new(
            text,
            IsJson: text is "true" or "false"
                || (text is ['-' or (>= '0' and <= '9'), ..] && NumberText.IsJsonNumber(Encoding.UTF8.GetBytes(text)))
        );

    /// <summary>An id from an index or a file of codes, in the type that it had before.</summary>
    public static Cell OfSaved(string id, IdColumn? column) =>
        column is not { HoldsNumbers: true } ? new(id)
        : id == "" ? default
        : Literal(id);

    /// <summary>Writes cells for <see cref="ReadRows"/>, in a form that is never stored.</summary>
    public static void WriteRows(BinaryWriter writer, Cell[][] rows)
    {
        foreach (var cell in rows.SelectMany(cells => cells))
        {
            writer.Write(cell.Text is not null);
            writer.Write(cell.Text ?? "");
            writer.Write(cell.IsJson);
        }
    }

    public static Cell[][] ReadRows(BinaryReader reader, int rows, int cellsPerRow)
    {
        Cell Read(int slot)
        {
            bool hasText = reader.ReadBoolean();
            string text = reader.ReadString();
            return new(hasText ? text : null, IsJson: reader.ReadBoolean());
        }

        return Rows(rows, _ => [.. Enumerable.Range(0, cellsPerRow).Select(Read)]);
    }

    /// <summary>The identity of a block, made one row after another.</summary>
    public static Cell[][] Rows(int rows, Func<int, Cell[]> cellsOf) => [.. Enumerable.Range(0, rows).Select(cellsOf)];
}

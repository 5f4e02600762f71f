using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Cli;

/// <summary>
/// HTML written as an interpolated string. Every value is escaped unless it is itself markup, so no id or name can
/// become an element.
/// </summary>
[InterpolatedStringHandler]
internal sealed class Markup(int literalLength, int formattedCount)
{
    // It only sizes the first buffer.
    private const int GuessedValueLength = 8;

    private readonly StringBuilder _html = new(literalLength + (GuessedValueLength * formattedCount));

    public static Markup Empty => new(0, 0);

    /// <summary>Makes an interpolated string markup where the compiler would take it for plain text.</summary>
    public static Markup Of(Markup html) => html;

    public static Markup Join(IEnumerable<Markup> parts)
    {
        var whole = Empty;
        foreach (var part in parts)
        {
            whole._html.Append(part._html);
        }

        return whole;
    }

    /// <summary>Appends HTML as it is. The compiler calls this for the text between the values.</summary>
    public void AppendLiteral(string html) => _html.Append(html);

    /// <summary>Appends a value, escaped. The compiler calls this for each value in the string.</summary>
    public void AppendFormatted<T>(T value, string? format = null)
    {
        if (value is Markup markup)
        {
            _html.Append(markup._html);
            return;
        }

        string? text = value is IFormattable number
            ? number.ToString(format, CultureInfo.InvariantCulture)
            : value?.ToString();
        _html.Append(WebUtility.HtmlEncode(text));
    }

    public override string ToString() => _html.ToString();
}

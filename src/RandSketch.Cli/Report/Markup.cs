using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace RandSketch.Cli;

/// <summary>HTML written as an interpolated string. Every value is escaped unless it is itself markup, so no id or name can become an element.</summary>
[InterpolatedStringHandler]
internal sealed class Markup(int literalLength, int formattedCount)
{
    private readonly StringBuilder _html = new(literalLength + (8 * formattedCount));

    public static Markup Empty => new(0, 0);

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

    public void AppendLiteral(string html) => _html.Append(html);

    public void AppendFormatted<T>(T value, string? format = null) =>
        _html.Append(
            value switch
            {
                Markup markup => markup.ToString(),
                IFormattable number => WebUtility.HtmlEncode(number.ToString(format, CultureInfo.InvariantCulture)),
                _ => WebUtility.HtmlEncode(value?.ToString()),
            }
        );

    public override string ToString() => _html.ToString();
}

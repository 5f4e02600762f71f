using System.Text.Json;

namespace RandSketch.Cli;

internal static class JsonMembers
{
    /// <summary>JSON has no infinity, so that is null too.</summary>
    public static void WriteNumberOrNull(this Utf8JsonWriter json, string name, double? value)
    {
        if (value is { } number && double.IsFinite(number))
        {
            json.WriteNumber(name, number);
        }
        else
        {
            json.WriteNull(name);
        }
    }
}

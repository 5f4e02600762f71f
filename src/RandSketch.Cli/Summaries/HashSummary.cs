using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What <c>hash</c> prints.</summary>
internal sealed class HashSummary(SimHash hash, long rows, int columns, string output, string? mapPath) : Summary
{
    // One bit estimates an angle as 0° or 180°, so its standard deviation is at most half of that range.
    private const double MostDegreesOfErrorForOneBit = 90;

    protected override void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("rows", rows);
        json.WriteNumber("input_dim", columns);
        json.WriteNumber("bits", hash.Bits);
        json.WriteNumber("seed", hash.Seed);
        json.WriteString("map_file", mapPath);
    }

    protected override List<string> Lines()
    {
        double standardError = MostDegreesOfErrorForOneBit / Math.Sqrt(hash.Bits);
        return
        [
            $"Hashed {Words.Count(rows, "row")} to {Words.Count(hash.Bits, "bit")}, "
                + $"which is {Words.Count((hash.Bits + 7) / 8, "byte")} a row. "
                + $"The angle between two rows is about 180° × Hamming distance / {hash.Bits}, "
                + $"with a standard error of at most {standardError:G2}°.",
            .. Words.WroteWithMap("hash", output, mapPath),
        ];
    }
}

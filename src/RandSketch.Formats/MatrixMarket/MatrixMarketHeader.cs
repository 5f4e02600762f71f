using System.Text;

namespace RandSketch.Formats;

/// <summary>The banner and the size line of a Matrix Market file.</summary>
/// <param name="IsVector">Whether entries have one index, an extension of the format. Such a file is one column.</param>
/// <param name="IsPattern">Whether entries have no value, and stand for 1.</param>
/// <param name="Mirror">The factor from an entry to its mirror image: 1 if symmetric, -1 if skew, 0 if it has none.</param>
/// <param name="Rows">The height.</param>
/// <param name="Columns">The width.</param>
/// <param name="Listed">The number of entries, or null for an array.</param>
internal sealed record MatrixMarketHeader(
    bool IsVector,
    bool IsPattern,
    int Mirror,
    int Rows,
    int Columns,
    long? Listed
)
{
    /// <summary>The entries that follow: for a symmetric array its lower triangle, and for a skew one without the diagonal.</summary>
    public long Entries => Listed ?? (Mirror == 0 ? (long)Rows * Columns : Rows * ((long)Rows + Mirror) / 2);

    /// <summary>Reads the banner, and takes the size line from <paramref name="lines"/>.</summary>
    public static MatrixMarketHeader Read(ReadContext context, RecordReader lines)
    {
        using var top = new LineReader(context, preview: true);
        string[] banner = top.Next(1) ? Words(top[0]) : [];
        if (
            banner
            is not [
                "%%matrixmarket"
                or "%matrixmarket",
                "matrix"
                or "vector",
                "array"
                or "coordinate",
                var field,
                .. var rest,
            ]
        )
        {
            throw context.ErrorAt(
                1,
                "a Matrix Market file starts with a line such as \"%%MatrixMarket matrix coordinate real general\"."
            );
        }

        var (isVector, isArray) = (banner[1] == "vector", banner[2] == "array");
        if (
            field is not ("real" or "double" or "integer" or "unsigned-integer" or "pattern")
            || (isArray && field == "pattern")
        )
        {
            throw context.ErrorAt(
                1,
                field == "complex"
                    ? "the matrix is complex. Save its real and imaginary parts as columns of a real matrix."
                    : $"the type {Wording.Quote(field)} is not real, integer or, for coordinates, pattern."
            );
        }

        int mirror = rest switch
        {
            [] or ["general", ..] => 0,
            ["symmetric" or "hermitian", ..] => 1,
            ["skew-symmetric", ..] => -1,
            _ => throw context.ErrorAt(
                1,
                $"the symmetry {Wording.Quote(rest[0])} is not general, symmetric or skew-symmetric."
            ),
        };
        return FromSizes(context, lines, isVector, isArray, field == "pattern", mirror);
    }

    private static MatrixMarketHeader FromSizes(
        ReadContext context,
        RecordReader lines,
        bool isVector,
        bool isArray,
        bool isPattern,
        int mirror
    )
    {
        long[] sizes = lines.Next(1)
            ? Array.ConvertAll(Words(lines[0]), word =>
                NumberText.TryParseInteger(Encoding.Latin1.GetBytes(word), out long size) ? size : -1
            )
            : throw context.NoRows();
        if (sizes.Length != (isVector ? 1 : 2) + (isArray ? 0 : 1) || sizes.Any(size => size < 0))
        {
            throw context.ErrorAt(
                lines.LineOf(0),
                $"{Wording.Quote(lines[0])} should give the {(isVector ? "length" : "rows and columns")}{(isArray ? "" : ", then the number of entries")}."
            );
        }

        var (rows, columns) = CoordinateReader.RequireShape(context, sizes[0], isVector ? 1 : sizes[1]);
        if (mirror != 0 && rows != columns)
        {
            throw context.ErrorAt(
                lines.LineOf(0),
                $"a symmetric or skew matrix must be square, but this is {rows}×{columns}."
            );
        }

        var header = new MatrixMarketHeader(isVector, isPattern, mirror, rows, columns, isArray ? null : sizes[^1]);
        Limits.RequireRoom(context, 2.0 * header.Entries, $"{header.Entries} entries");
        return header;
    }

    private static string[] Words(ReadOnlySpan<byte> line) =>
        Encoding
            .Latin1.GetString(line[..Math.Min(line.Length, 1024)])
            .ToLowerInvariant()
            .Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
}

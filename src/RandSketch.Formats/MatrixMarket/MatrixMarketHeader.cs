using System.Text;

namespace RandSketch.Formats;

/// <summary>The banner and the size line of a Matrix Market file.</summary>
internal sealed record MatrixMarketHeader
{
    private const int BannerLine = 1;

    // These lines hold a few short words. The bound keeps a huge line in a damaged file from being split.
    private const int LongestLine = 1024;

    /// <summary>Whether entries have one index, an extension of the format. Such a file is one column.</summary>
    public bool IsVector { get; private init; }

    /// <summary>Whether all values are listed in order. Otherwise each comes with its coordinates.</summary>
    public bool IsArray { get; private init; }

    /// <summary>Whether entries have no value, and stand for 1.</summary>
    public bool IsPattern { get; private init; }

    /// <summary>The factor from an entry to its mirror image: 1 if symmetric, -1 if skew, 0 if it has none.</summary>
    public int MirrorFactor { get; private init; }

    public int Rows { get; private init; }

    public int Columns { get; private init; }

    /// <summary>The number of entries that follow the size line.</summary>
    public long Entries { get; private init; }

    public bool IsMirrored => MirrorFactor != 0;

    public bool IsSkew => MirrorFactor < 0;

    /// <summary>Reads the banner, and takes the size line from <paramref name="lines"/>.</summary>
    public static MatrixMarketHeader Read(ReadContext context, RecordReader lines)
    {
        var header = ReadBanner(context).WithSizes(context, lines);
        Limits.RequireRoom(context, Limits.LeastBytesPerNumber * header.Entries, $"{header.Entries} entries");
        return header;
    }

    private static MatrixMarketHeader ReadBanner(ReadContext context)
    {
        using var top = new LineReader(context, preview: true);
        string[] words = top.Next(1) ? Words(top[0]) : [];
        bool isBanner =
            words.Length >= 4
            && words[0] is "%%matrixmarket" or "%matrixmarket"
            && words[1] is "matrix" or "vector"
            && words[2] is "array" or "coordinate";
        if (!isBanner)
        {
            throw context.ErrorAt(
                BannerLine,
                "a Matrix Market file starts with a line such as \"%%MatrixMarket matrix coordinate real general\"."
            );
        }

        bool isArray = words[2] == "array";
        string type = words[3];
        if (type is not ("real" or "double" or "integer" or "unsigned-integer") && (type != "pattern" || isArray))
        {
            throw context.ErrorAt(
                BannerLine,
                type == "complex"
                    ? "the matrix is complex. Save its real and imaginary parts as columns of a real matrix."
                    : $"the type {Wording.Quote(type)} is not real, integer or, for coordinates, pattern."
            );
        }

        return new()
        {
            IsVector = words[1] == "vector",
            IsArray = isArray,
            IsPattern = type == "pattern",
            MirrorFactor = words.ElementAtOrDefault(4) switch
            {
                null or "general" => 0,
                "symmetric" or "hermitian" => 1,
                "skew-symmetric" => -1,
                var other => throw context.ErrorAt(
                    BannerLine,
                    $"the symmetry {Wording.Quote(other)} is not general, symmetric or skew-symmetric."
                ),
            },
        };
    }

    private static string[] Words(ReadOnlySpan<byte> line)
    {
        string text = Encoding.Latin1.GetString(line[..Math.Min(line.Length, LongestLine)]);
        return text.ToLowerInvariant().Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>Returns -1 if the word is not an integer.</summary>
    private static long ParseSize(string word) =>
        NumberText.TryParseInteger(Encoding.Latin1.GetBytes(word), out long size) ? size : -1;

    private MatrixMarketHeader WithSizes(ReadContext context, RecordReader lines)
    {
        long[] sizes = ReadSizeLine(context, lines);
        var (rows, columns) = SparseReader.RequireShape(context, sizes[0], IsVector ? 1 : sizes[1]);
        if (IsMirrored && rows != columns)
        {
            throw context.ErrorAt(
                lines.LineOf(0),
                $"a symmetric or skew matrix must be square, but this is {rows}×{columns}."
            );
        }

        long entries = IsArray ? EntriesOfArray(rows, columns) : sizes[^1];
        return this with { Rows = rows, Columns = columns, Entries = entries };
    }

    /// <summary>The line gives the length of each axis and then, for coordinates, the number of entries.</summary>
    private long[] ReadSizeLine(ReadContext context, RecordReader lines)
    {
        if (!lines.Next(1))
        {
            throw context.NoRows();
        }

        long[] sizes = Array.ConvertAll(Words(lines[0]), ParseSize);
        int axes = IsVector ? 1 : 2;
        int expected = IsArray ? axes : axes + 1;
        if (sizes.Length != expected || sizes.Any(size => size < 0))
        {
            string shape = IsVector ? "length" : "rows and columns";
            string entries = IsArray ? "" : ", then the number of entries";
            throw context.ErrorAt(lines.LineOf(0), $"{Wording.Quote(lines[0])} should give the {shape}{entries}.");
        }

        return sizes;
    }

    /// <summary>A symmetric array lists its lower triangle. A skew one leaves out the diagonal too.</summary>
    private long EntriesOfArray(long rows, long columns) =>
        IsMirrored ? rows * (rows + MirrorFactor) / 2 : rows * columns;
}

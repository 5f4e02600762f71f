using System.Text;

namespace RandSketch.Formats;

/// <summary>The banner and the size line of a Matrix Market file.</summary>
internal sealed class MatrixMarketHeader
{
    private const int BannerLine = 1;

    // These lines hold a few short words. The bound keeps a huge line in a damaged file from being split.
    private const int LongestLine = 1024;

    /// <summary>Reads the banner, and takes the size line from <paramref name="lines"/>.</summary>
    public MatrixMarketHeader(ReadContext context, RecordReader lines)
    {
        string[] banner = ReadBanner(context);
        IsVector = banner[1] == "vector";
        IsArray = banner[2] == "array";
        IsPattern = banner[3] == "pattern";
        MirrorFactor = banner.ElementAtOrDefault(4) switch
        {
            null or "general" => 0,
            "symmetric" or "hermitian" => 1,
            "skew-symmetric" => -1,
            var other => throw context.ErrorAt(
                BannerLine,
                $"the symmetry {Wording.Quote(other)} is not general, symmetric or skew-symmetric."
            ),
        };

        long[] sizes = ReadSizeLine(context, lines);
        (Rows, Columns) = SparseReader.RequireShape(context, sizes[0], IsVector ? 1 : sizes[1]);
        if (IsMirrored && Rows != Columns)
        {
            throw context.ErrorAt(
                lines.LineOf(0),
                $"a symmetric or skew matrix must be square, but this is {Rows}×{Columns}."
            );
        }

        // A symmetric array lists its lower triangle. A skew one leaves out the diagonal too.
        long ofArray = IsMirrored ? Rows * ((long)Rows + MirrorFactor) / 2 : (long)Rows * Columns;
        Entries = IsArray ? ofArray : sizes[^1];
        Limits.RequireRoom(context, Limits.LeastBytesPerNumber * Entries, $"{Entries} entries");
    }

    /// <summary>Whether entries have one index, an extension of the format. Such a file is one column.</summary>
    public bool IsVector { get; }

    /// <summary>Whether all values are listed in order. Otherwise each comes with its coordinates.</summary>
    public bool IsArray { get; }

    /// <summary>Whether entries have no value, and stand for 1.</summary>
    public bool IsPattern { get; }

    /// <summary>The factor from an entry to its mirror image: 1 if symmetric, -1 if skew, 0 if it has none.</summary>
    public int MirrorFactor { get; }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The number of entries that follow the size line.</summary>
    public long Entries { get; }

    public bool IsMirrored => MirrorFactor != 0;

    public bool IsSkew => MirrorFactor < 0;

    private static string[] Words(ReadOnlySpan<byte> line)
    {
        string text = Encoding.Latin1.GetString(line[..Math.Min(line.Length, LongestLine)]);
        return text.ToLowerInvariant().Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
    }

    private static string[] ReadBanner(ReadContext context)
    {
        using var top = new LineReader(context, preview: true);
        string[] words = top.Next(1) ? Words(top[0]) : [];
        if (
            words
            is not ["%%matrixmarket" or "%matrixmarket", "matrix" or "vector", "array" or "coordinate", var type, ..]
        )
        {
            throw context.ErrorAt(
                BannerLine,
                "a Matrix Market file starts with a line such as \"%%MatrixMarket matrix coordinate real general\"."
            );
        }

        if (
            type is not ("real" or "double" or "integer" or "unsigned-integer")
            && (type != "pattern" || words[2] == "array")
        )
        {
            throw context.ErrorAt(
                BannerLine,
                type == "complex"
                    ? "the matrix is complex. Save its real and imaginary parts as columns of a real matrix."
                    : $"the type {Wording.Quote(type)} is not real, integer or, for coordinates, pattern."
            );
        }

        return words;
    }

    /// <summary>The line gives the length of each axis and then, for coordinates, the number of entries.</summary>
    private long[] ReadSizeLine(ReadContext context, RecordReader lines)
    {
        string[] words = lines.Next(1) ? Words(lines[0]) : throw context.NoRows();
        long[] sizes = Array.ConvertAll(words, word =>
            NumberText.TryParseInteger(Encoding.Latin1.GetBytes(word), out long size) ? size : -1
        );
        int axes = IsVector ? 1 : 2;
        if (sizes.Length != (IsArray ? axes : axes + 1) || sizes.Any(size => size < 0))
        {
            string shape = IsVector ? "length" : "rows and columns";
            string entries = IsArray ? "" : ", then the number of entries";
            throw context.ErrorAt(lines.LineOf(0), $"{Wording.Quote(lines[0])} should give the {shape}{entries}.");
        }

        return sizes;
    }
}

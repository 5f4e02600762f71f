using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// Finds a file's format from the options, a signature, the extension, or the look of its first lines, in that order.
/// </summary>
internal static class FormatDetection
{
    private const int PreviewBytes = 4 << 10;

    // A file that is named as text may have one stray zero byte, and one more for each this many bytes.
    private const int BytesPerStrayZero = 64;

    public static MatrixFormat Detect(ReadContext context)
    {
        byte[] start = context.Source.Preview(PreviewBytes);
        if (start is [])
        {
            throw context.NoRows(": the file is empty");
        }

        var asked = context.Options.Format;
        if (asked is not null && asked != MatrixFormat.Word2Vec)
        {
            return asked;
        }

        var byExtension = asked ?? MatrixFormat.OfPath(context.Name);
        if (byExtension is not { IsBin: true } && BinaryWordReader.Recognizes(start))
        {
            return MatrixFormat.Word2VecBinary;
        }

        if ((asked ?? BySignature(start)) is { } certain)
        {
            bool mayBeWorkbook = certain == MatrixFormat.Npz && byExtension != MatrixFormat.Npz;
            return mayBeWorkbook && (byExtension == MatrixFormat.Excel || WorkbookArchive.Holds(context))
                ? MatrixFormat.Excel
                : certain;
        }

        // Many programs give a table of text the extension of a workbook, so that Excel opens it.
        if (byExtension == MatrixFormat.Excel)
        {
            byExtension = null;
        }

        if (byExtension is { IsText: false })
        {
            return byExtension;
        }

        if (OtherKindOfFile(start) is { } advice)
        {
            throw context.Error($"this is {advice}");
        }

        if (
            byExtension is null
            && (VecsDetection.Detect(context, start) ?? BinFile.Recognize(context, start)) is { } unsigned
        )
        {
            return unsigned;
        }

        return KindOfText(context, byExtension);
    }

    private static MatrixFormat? BySignature(byte[] start) =>
        start switch
        {
            _ when start.StartsWith(NpyHeader.Magic) => MatrixFormat.Npy,
            _ when start.StartsWith(StoredLayout.KindField(CodeFile.Kind)) => MatrixFormat.Codes,
            _ when Hdf5Signature.IsIn(start) => MatrixFormat.Hdf5,
            [(byte)'P', (byte)'K', 3, 4, ..] => MatrixFormat.Npz,

            // The compound file that holds an .xls workbook, or an encrypted .xlsx.
            [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1, ..] => MatrixFormat.Excel,

            // A table's first column may be named PAR1, so a byte that is not printable must follow.
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20, ..] => MatrixFormat.Parquet,

            // Arrow's file form; its stream form, which has a mark and then a length; and Feather 1, to refuse it.
            _ when start.StartsWith("ARROW1\0\0"u8) || start.StartsWith("FEA1\0\0\0\0"u8) => MatrixFormat.Arrow,
            [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0, ..] => MatrixFormat.Arrow,
            _ when FaissFile.Recognizes(start) => MatrixFormat.Faiss,

            // The 64-bit length of the header, and then the header's JSON.
            [_, _, _, _, 0, 0, 0, 0, (byte)'{', (byte)'"', ..] => MatrixFormat.Safetensors,
            _ => null,
        };

    /// <summary>Names a kind of file that users often have but that is not read, and says what to do.</summary>
    private static string? OtherKindOfFile(ReadOnlySpan<byte> start) =>
        start switch
        {
            // A pickle starts with 0x80 and its protocol. So might the length of a vecs row, but two zeros follow that.
            [0x80, >= 2 and <= 5, 0x95 or < 0x80, ..] and not [_, _, 0, 0, ..] =>
                "a Python pickle, which is never loaded, since that can run code. Save the array with np.save.",
            [0xBA, 0x16, 0x4F, 0x2F, ..] =>
                "a fastText model, not word2vec's binary form. Name the .vec file that goes with it.",

            // Zstandard, xz and bzip2.
            [0x28, 0xB5, 0x2F, 0xFD, ..]
            or [0xFD, (byte)'7', (byte)'z', (byte)'X', ..]
            or [(byte)'B', (byte)'Z', (byte)'h', _, (byte)'1', (byte)'A', (byte)'Y', ..] =>
                "compressed in a way other than gzip. Decompress it first; it can be piped in as -.",
            _ when start.StartsWith("version https://git-lfs"u8) =>
                "a Git LFS pointer, not the data. Fetch the file with git lfs pull.",
            _ => null,
        };

    private static MatrixFormat KindOfText(ReadContext context, MatrixFormat? byExtension)
    {
        ReadOnlySpan<byte> text = context.PreviewText(PreviewBytes);
        int mostZeros = byExtension is null ? 0 : 1 + (text.Length / BytesPerStrayZero);
        if (text.Count((byte)0) > mostZeros)
        {
            throw context.Error(
                "this is neither text nor a binary format that is known. Name its format with "
                    + FileOption.Format.Named()
                    + ", or export it as .npy or CSV. If it is UTF-16 without a byte-order mark, "
                    + FileOption.Encoding.Set()
                    + " to say so."
            );
        }

        text = text.TrimBlanks();
        var banner = "%%MatrixMarket"u8;
        if (text.Length >= banner.Length && Ascii.EqualsIgnoreCase(text[..banner.Length], banner))
        {
            return MatrixFormat.MatrixMarket;
        }

        // Any kind of text may be named .txt, so only the other extensions are trusted.
        if (byExtension is not null && byExtension != MatrixFormat.Text)
        {
            return byExtension;
        }

        bool hasTableOptions =
            context.Options is not { HasHeader: null, Delimiter: null, DecimalComma: null, SkipLines: 0 };
        return hasTableOptions ? MatrixFormat.Text
            : IsJson(text) ? MatrixFormat.Json
            : IsLibsvm(context) ? MatrixFormat.Libsvm
            : new WordVectorSample(context).Recognize() ?? MatrixFormat.Text;
    }

    /// <summary>A bracket may also start a word such as [CLS], so what follows it must fit too.</summary>
    private static bool IsJson(ReadOnlySpan<byte> text)
    {
        var value = text[JsonRecordReader.SkipFiller(text)..];
        if (value.IsEmpty || value[1..].TrimBlanks() is not [var next, ..])
        {
            return false;
        }

        return (char)value[0] switch
        {
            '{' => (char)next is '"' or '}',
            '[' => (char)next is '[' or '{' or ']' or '-' or (>= '0' and <= '9'),
            _ => false,
        };
    }

    /// <summary>A line may hold only a label, so the first line that has more decides.</summary>
    private static bool IsLibsvm(ReadContext context)
    {
        using var lines = new UncommentedLineReader(context, (byte)'#', preview: true);
        while (lines.Next(1) && lines.BytesRead < Limits.BlockBytes + lines[0].Length)
        {
            var line = new LibsvmLine(lines[0]);
            if (!line.Labels.IsEmpty && !LibsvmLine.AreLabels(line.Labels))
            {
                return false;
            }

            if (line.Entries.IsEmpty)
            {
                continue;
            }

            // A table's first column may hold times such as 12:30, so a second word must be an entry too.
            int at = 0;
            _ = line.Entries.NextWord(ref at);
            var second = line.Entries.NextWord(ref at);
            return line.StartsWithEntry() && (second.IsEmpty || second.Contains((byte)':'));
        }

        return false;
    }
}

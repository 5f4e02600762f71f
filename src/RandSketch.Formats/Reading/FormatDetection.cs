using System.Buffers.Binary;
using System.Text;

namespace RandSketch.Formats;

/// <summary>Finds a file's format: from the options, a signature, the extension, or the look of its first lines, in that order.</summary>
internal static class FormatDetection
{
    private const int PreviewBytes = 4 << 10;

    public static MatrixFormat Detect(ReadContext context)
    {
        Span<byte> start = stackalloc byte[PreviewBytes];
        using (var content = context.Source.OpenContent(preview: true))
        {
            start = start[..content.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
        }

        if (start.IsEmpty)
        {
            throw context.NoRows(": the file is empty");
        }

        var named = MatrixFormat.OfPath(context.Name);
        return context.Options.Format
            ?? (named is { IsText: false } && BySignature(start) is null ? named : null)
            ?? BySignature(start)
            ?? ByContent(context, start, named);
    }

    private static MatrixFormat? BySignature(ReadOnlySpan<byte> start) =>
        start.StartsWith(NpyHeader.Magic) ? MatrixFormat.Npy
        : start.StartsWith("PK\x03\x04"u8) ? MatrixFormat.Npz
        : start.StartsWith("PAR1"u8) && start[4..] is [< 0x20, ..] ? MatrixFormat.Parquet
        : start is [_, _, _, _, 0, 0, 0, 0, (byte)'{', (byte)'"', ..] ? MatrixFormat.Safetensors
        : null;

    private static MatrixFormat ByContent(ReadContext context, ReadOnlySpan<byte> start, MatrixFormat? named)
    {
        if (OtherKindOfFile(start) is { } advice)
        {
            throw context.Error($"this is {advice}");
        }

        if (named is null && IsVecs(context, start) is { } vecs)
        {
            return vecs;
        }

        // A stray zero byte does not make a file that is named as text binary.
        ReadOnlySpan<byte> text = context.PreviewText(PreviewBytes);
        if (text.Count((byte)0) > (named is null ? 0 : 1 + (text.Length / 64)))
        {
            throw context.Error(
                "this is neither text nor a binary format that is known. Name its format with --format, or export it as .npy or CSV."
            );
        }

        text = text.TrimBlanks();
        if (text.Length >= 14 && Ascii.EqualsIgnoreCase(text[..14], "%%MatrixMarket"u8))
        {
            return MatrixFormat.MatrixMarket;
        }

        bool hasTableOptions =
            context.Options is not { HasHeader: null, Delimiter: null, DecimalComma: null, SkipLines: 0 };
        return named is not null && named != MatrixFormat.Text ? named
            : hasTableOptions ? MatrixFormat.Text
            : IsJson(text) ? MatrixFormat.Json
            : IsLibsvm(context) ? MatrixFormat.Libsvm
            : WordVectorReader.Recognize(context) ?? MatrixFormat.Text;
    }

    private static string? OtherKindOfFile(ReadOnlySpan<byte> start) =>
        start switch
        {
            [0x80, >= 2 and <= 5, 0x95 or < 0x80, ..] and not [_, _, 0, 0, ..] =>
                "a Python pickle, which is never loaded, since that can run code. Save the array with np.save.",
            [0x89, (byte)'H', (byte)'D', (byte)'F', ..] => "an HDF5 file. Save the array with np.save.",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "an Excel workbook. Save the sheet as CSV.",
            [0x28, 0xB5, 0x2F, 0xFD, ..]
            or [0xFD, (byte)'7', (byte)'z', (byte)'X', ..]
            or [(byte)'B', (byte)'Z', (byte)'h', _, (byte)'1', (byte)'A', (byte)'Y', ..] =>
                "compressed in a way other than gzip. Decompress it first; it can be piped in as -.",
            _ when start.StartsWith("version https://git-lfs"u8) =>
                "a Git LFS pointer, not the data. Fetch the file with git lfs pull.",
            _ => null,
        };

    /// <summary>Rows that each start with their length. Small integers are told from floats by their high byte.</summary>
    private static MatrixFormat? IsVecs(ReadContext context, ReadOnlySpan<byte> start)
    {
        if (
            start.Length < 8
            || start[3] != 0
            || start[2] != 0
            || BinaryPrimitives.ReadInt32LittleEndian(start) is not (> 0 and int width)
        )
        {
            return null;
        }

        context.Source.Unpack(context.Run);
        if (HasRows(4L + width) is var holdsBytes && (holdsBytes || !HasRows(4L + (4L * width))))
        {
            return holdsBytes ? MatrixFormat.Bvecs : null;
        }

        for (int high = 7; high < start.Length; high += 4)
        {
            if (start[high] is not (0 or 0xFF))
            {
                return MatrixFormat.Fvecs;
            }
        }

        return MatrixFormat.Ivecs;

        bool HasRows(long rowBytes)
        {
            long length = context.Source.Length;
            if (length % rowBytes != 0)
            {
                return false;
            }

            Span<byte> second = stackalloc byte[4],
                last = stackalloc byte[4];
            context.Source.ReadExactly(second, rowBytes % length);
            context.Source.ReadExactly(last, length - rowBytes);
            return BinaryPrimitives.ReadInt32LittleEndian(second) == width
                && BinaryPrimitives.ReadInt32LittleEndian(last) == width;
        }
    }

    /// <summary>A bracket may also start a word such as [CLS].</summary>
    private static bool IsJson(ReadOnlySpan<byte> text) =>
        text[JsonRecordReader.SkipFiller(text)..] switch
        {
            [(byte)'{', .. var rest] => rest.TrimBlanks() is [(byte)'"' or (byte)'}', ..],
            [(byte)'[', .. var rest] => rest.TrimBlanks()
                is [(byte)'[' or (byte)'{' or (byte)']' or (byte)'-' or (>= (byte)'0' and <= (byte)'9'), ..],
            _ => false,
        };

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

            if (!line.Entries.IsEmpty)
            {
                // A table's first column may hold times, such as 12:30.
                int at = 0;
                _ = line.Entries.NextWord(ref at);
                return line.StartsWithEntry()
                    && line.Entries.NextWord(ref at) is var second
                    && (second.IsEmpty || second.Contains((byte)':'));
            }
        }

        return false;
    }
}

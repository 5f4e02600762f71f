using System.IO.Compression;
using System.IO.Hashing;

namespace RandSketch.Formats;

/// <summary>
/// The zip file that an .xlsx workbook is. The library that reads it checks neither sizes nor checksums.
/// </summary>
internal static class WorkbookArchive
{
    /// <summary>Whether a zip file is a workbook. A damaged one is not, and its own reader will say so.</summary>
    public static bool Holds(ReadContext context)
    {
        context.Source.Unpack(context.Run);
        try
        {
            using var zip = new ZipArchive(context.Source.OpenContent());
            return zip.Entries.Any(entry => entry.FullName.StartsWith("xl/", StringComparison.OrdinalIgnoreCase));
        }
        catch (Exception exception) when (exception is InvalidDataException or IOException or ArgumentException)
        {
            return false;
        }
    }

    /// <summary>Null for an .xls workbook. Refuses one that expands too far, or whose checksums do not match.</summary>
    public static ZipArchive? Open(ReadContext context)
    {
        if (!context.Source.Read(0, 2).SequenceEqual("PK"u8))
        {
            return null;
        }

        var zip = new ZipArchive(context.Source.OpenContent());
        if (zip.GetEntry("xl/workbook.bin") is not null)
        {
            throw context.Error("this is a binary workbook, .xlsb, which is not read. Save it as .xlsx.");
        }

        // A part gives no more bytes than it claims, so the claims bound what is read.
        double bytes = zip.Entries.Sum(entry => Math.Abs((double)entry.Length));
        Limits.RequireModestExpansion(context, bytes, "the workbook", "If it is sound, save the sheet as CSV.");
        foreach (var entry in zip.Entries)
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            using var content = entry.Open();
            var checksum = new Crc32();
            checksum.Append(content);
            if (checksum.GetCurrentHashAsUInt32() != entry.Crc32)
            {
                throw new InvalidDataException("A part does not match its checksum.");
            }
        }

        return zip;
    }
}

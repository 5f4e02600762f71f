using System.Numerics;
using System.Text;
using System.Text.Json;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// What later rows must know of the columns of saved centres. The centres are a plain matrix for any program to read,
/// so this lies beside them; see docs/stored-files.md.
/// </summary>
/// <param name="Checksum">That of the centres, which shows whether the note is still theirs.</param>
/// <param name="IndexBase">The first index of the LIBSVM file that was clustered.</param>
/// <param name="ColumnDigest">That of the names of the table's columns.</param>
internal sealed record CentersNote(string Checksum, int? IndexBase, string? ColumnDigest)
{
    private const string Format = "randsketch-centers";
    private const int Version = 1;

    public static string PathBeside(string centersPath) => centersPath + FolderEntries.CentersNoteEnding;

    public static bool IsNeeded(MatrixFile clustered) =>
        clustered.IndexBase is not null || clustered.ColumnNames is not null;

    public static CentersNote Of<T>(DenseMatrix<T> centers, MatrixFile clustered)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new(
            ChecksumOf(centers),
            clustered.IndexBase,
            clustered.ColumnNames is { } names ? ColumnMatch.Digest(names) : null
        );

    /// <summary>Null if there is none, or if it belongs to other centres.</summary>
    public static CentersNote? Find(string centersPath, DenseMatrix<double> centers)
    {
        string path = PathBeside(centersPath);
        return File.Exists(path) && Read(path) is var note && note.Checksum == ChecksumOf(centers) ? note : null;
    }

    public void WriteTo(OutputFile file)
    {
        string json = $$"""
            {
              "format": "{{Format}}",
              "version": {{Version}},
              "checksum": "{{Checksum}}",
              "index_base": {{(IndexBase is null ? "null" : IndexBase)}},
              "{{ColumnMatch.Member}}": {{(ColumnDigest is null ? "null" : $"\"{ColumnDigest}\"")}}
            }

            """;
        file.Guard(() => file.Stream.Write(Encoding.UTF8.GetBytes(json)));
        file.Finish();
    }

    private static CentersNote Read(string path)
    {
        try
        {
            using var document = JsonDocument.Parse(File.ReadAllText(path));
            var root = document.RootElement;
            if (root.GetProperty("version").GetInt32() is > Version and int later)
            {
                throw new InvalidInputException(
                    $"{path}: it has format version {later}, but this release reads version {Version}. Use a later release."
                );
            }

            var indexBase = root.GetProperty("index_base");
            return new(
                root.GetProperty("checksum").ToString(),
                indexBase.ValueKind == JsonValueKind.Null ? null : indexBase.GetInt32(),
                root.GetProperty(ColumnMatch.Member).GetString()
            );
        }
        catch (Exception exception)
            when (exception is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InvalidInputException($"{path}: it is damaged. Restore it, or delete it.", exception);
        }
    }

    /// <summary>Every format gives the same float32 back, but for the sign of a zero.</summary>
    private static string ChecksumOf<T>(DenseMatrix<T> centers)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        uint checksum = 0;
        for (int row = 0; row < centers.Rows; row++)
        {
            foreach (var value in centers.Row(row))
            {
                checksum = BitOperations.Crc32C(
                    checksum,
                    BitConverter.SingleToUInt32Bits(float.CreateTruncating(value) + 0f)
                );
            }
        }

        return $"{checksum:x8}";
    }
}

namespace RandSketch.Formats;

/// <summary>Where a page of data lies, and how many entries of its chunk come before it.</summary>
internal readonly record struct ParquetPage(long Start, long FirstEntry);

/// <summary>
/// Finds a chunk's pages by their headers, and checks their sizes. The library allocates whatever a header claims,
/// which is gigabytes for some damaged files of a few hundred bytes.
/// </summary>
internal static class ParquetPages
{
    // A header is short unless it holds statistics of long values. A wrong guess costs a read and an exception.
    private const int FirstHeaderGuess = 256;
    private const int HeaderGuessGrowth = 16;

    // The fields of PageHeader in parquet.thrift. The last three are structs that start with a count of entries.
    private const int TypeField = 1;
    private const int SizeField = 2;
    private const int StoredSizeField = 3;
    private const int DataField = 5;
    private const int DictionaryField = 7;
    private const int DataVersion2Field = 8;

    private const int DataType = 0;
    private const int DataVersion2Type = 3;

    public static List<ParquetPage> Check(InputSource source, ParquetChunk chunk)
    {
        var pages = new List<ParquetPage>();
        long fileBytes = source.Length;
        long position = chunk.Start;
        long entries = 0;
        while (entries < chunk.Entries)
        {
            var (header, headerBytes) = ReadHeader(
                source,
                position,
                Math.Clamp(fileBytes - position, 0, Limits.HeaderBytes)
            );
            var (size, storedSize) = (header[SizeField], header[StoredSizeField]);
            long mostStored = Math.Min(fileBytes - position - headerBytes, Limits.ParquetPageBytes);
            long mostExpanded = Math.Min(storedSize * Limits.ColumnarExpansion, Limits.ParquetPageBytes);
            bool fits = storedSize >= 0 && storedSize <= mostStored && size >= 0 && size <= mostExpanded;
            long count = header[TypeField] switch
            {
                DataType => header[DataField],
                DataVersion2Type => header[DataVersion2Field],
                _ => 0,
            };
            if (!fits || (ulong)header[DictionaryField] > (ulong)size || count < 0 || count > chunk.Entries - entries)
            {
                throw new InvalidDataException(
                    $"a page claims more than the file holds or the limit of {Limits.ParquetPageBytes >> 20} MB"
                );
            }

            if (count > 0)
            {
                pages.Add(new(position, entries));
            }

            position += headerBytes + storedSize;
            entries += count;
        }

        return pages;
    }

    /// <summary>A header does not state its length, so a guess at it grows until the header parses.</summary>
    private static (long[] Fields, int Bytes) ReadHeader(InputSource source, long position, long mostBytes)
    {
        for (long guess = FirstHeaderGuess; ; guess *= HeaderGuessGrowth)
        {
            var thrift = new ThriftReader(source.Read(position, (int)Math.Min(guess, mostBytes)));
            try
            {
                long[] fields = new long[DataVersion2Field + 1];
                foreach (int field in thrift.Fields())
                {
                    if (field is TypeField or SizeField or StoredSizeField)
                    {
                        fields[field] = thrift.Integer();
                    }
                    else if (field is DataField or DictionaryField or DataVersion2Field)
                    {
                        fields[field] = thrift.Integers(1)[1];
                    }
                }

                return (fields, thrift.Position);
            }
            catch (InvalidDataException) when (guess < mostBytes) { }
        }
    }
}

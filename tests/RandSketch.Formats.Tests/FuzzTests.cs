using System.Globalization;
using System.IO.Compression;
using ParquetSharp;

namespace RandSketch.Formats.Tests;

/// <summary>Damages small files of our own making. RANDSKETCH_FUZZ sets the number of trials for each.</summary>
public class FuzzTests
{
    private static readonly int Trials = int.Parse(
        Environment.GetEnvironmentVariable("RANDSKETCH_FUZZ") ?? "400",
        CultureInfo.InvariantCulture
    );

    // Pieces that mean something to one parser or another.
    private static readonly byte[][] Fragments =
    [
        .. new[]
        {
            ",",
            ";",
            "\t",
            " ",
            "\n",
            "\r",
            "\"",
            "[",
            "]",
            "{",
            "}",
            "(",
            ")",
            ":",
            "#",
            "%",
            "\\",
            "-",
            ".",
            "e",
            "0",
            "nan",
            "1e999",
            "null",
            "qid:",
            "2147483647",
            "99999999999999999999",
            "\0",
            "\xFF\xFF\xFF\x7F",
            "\x80",
        }.Select(System.Text.Encoding.Latin1.GetBytes),
    ];

    // The defaults are listed three times, so that a third of the trials use them.
    private static readonly ReadOptions[] Options =
    [
        new(),
        new(),
        new(),
        new() { Missing = MissingValues.Drop },
        new() { Missing = MissingValues.Zero },
        new() { Transpose = true },
        new() { Column = "v" },
        new() { HasHeader = true, DecimalComma = true },
        new() { HasHeader = false, IndexBase = 1 },
    ];

    [Theory]
    [InlineData("a.csv", "Title\n\nid,x,y\n\"a\"\"\n\",1.5,-2e3\nb,3,4\n")]
    [InlineData("a.csv", ";0;1\n0;1,5;2\n1;1.234,5;4\n")]
    [InlineData("a.tsv", "t\tv\na\t[1.5, 2]\nb\t\"array([3. 4.])\"\n")]
    [InlineData("a", "# x y\n1 2\n3 4\n")]
    [InlineData("a", "2 2\nthe 1.5 2\n. . 3 4\n")]
    [InlineData("a.glove", "the 1.5 2\nof 3 4\n")]
    [InlineData("a.svm", "1,2 qid:1 1:1.5 3:2 # c\n0\n-1 2:1 1:4\n")]
    [InlineData("a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n%\n3 3 2\n2 1 1.5\n3 3 4\n")]
    [InlineData("a.mtx", "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n")]
    [InlineData("a.jsonl", "{\"id\":1,\"m\":{\"a\":[\"\\u00e9\"]},\"v\":[1.5,2]}\n{\"v\":[3,4],\"id\":\"b\"}\n")]
    [InlineData("a.json", "{\"a\":[1.5,2],\"b\":[3,4]}")]
    [InlineData("a.json", "{\"a\":{\"t\":\"p\",\"y\":2},\"b\":{\"t\":\"q\",\"y\":4}}")]
    [InlineData("a.json", "{\"embedding_dim\":1,\"data\":[{\"__id__\":\"a\"},{}],\"matrix\":\"AACAPwAAAEA=\"}")]
    [InlineData("a.json", "{\"schema\":{\"fields\":[{\"name\":\"s\",\"type\":\"any\"}]},\"data\":[{\"s\":1,\"x\":2}]}")]
    [InlineData("a", "{\"ids\":[\"a\",\"b\"],\"v\":[[1,2],[3,4]],\"z\":{}}")]
    [InlineData("a.jsonl", "{\"id\":1,\"r\":{\"d\":[{\"v\":[1,2]},{\"v\":[3,4]}]}}\n{\"r\":{\"d\":[{\"v\":[5,6]}]}}\n")]
    [InlineData("a.json", "{\"r\":{\"d\":[{\"s\":{\"v\":[1,2]}},{\"s\":{\"v\":[3,4]}}],\"n\":2},\"z\":1}")]
    [InlineData("a.json", "{\"t\":{\"0\":\"a\",\"1\":{}},\"v\":{\"0\":[1,2],\"1\":[3,4]},\"z\":1}")]
    [InlineData("a.json", "{\"x\":{\"0\":1,\"1\":2},\"y\":{\"0\":3,\"1\":4}}")]
    [InlineData("a.jsonl", "{\"vec\":\"AACAPwAAAEA=\"}\n{\"vec\":\"AABAQAAAgE\\u0041=\"}\n")]
    [InlineData("a.csv", "gene,1,2,3\na,1.5,2.5,0.5\nb,3.5,1.5,4.5\n")]
    [InlineData("a.json", "{\"columns\":[\"t\",\"v\"],\"index\":[0,1],\"data\":[[\"a\",[1,2]],[\"b\",[3,4]]]}")]
    [InlineData("a.vec", "2 2\nthe 1.5 2\n  3 4\n")]
    public void Damaged_text_is_read_or_refused(string name, string text) =>
        Fuzz(name, System.Text.Encoding.UTF8.GetBytes(text));

    [Theory]
    [InlineData("a.csv", "npy")]
    [InlineData("a.csv", "npz")]
    [InlineData("a.svm", "npz")]
    [InlineData("a.csv", "fvecs")]
    [InlineData("a.csv", "parquet")]
    [InlineData("a.csv", "csv.gz")]
    public void Damaged_files_that_we_wrote_are_read_or_refused(string source, string extension)
    {
        using var folder = new TempFolder();
        string text = source == "a.csv" ? "id,v\na,[1 2]\nb,[3 4]\n" : "1 1:2\n0 2:3\n";
        Loaded.Convert(folder.Write(source, text), folder[$"b.{extension}"]);
        Fuzz($"b.{extension}", File.ReadAllBytes(folder[$"b.{extension}"]));
    }

    [Fact]
    public void Damaged_safetensors_are_read_or_refused() =>
        Fuzz(
            "a.safetensors",
            BinaryTests.Safetensors("""{"v":{"dtype":"BF16","shape":[2,1],"data_offsets":[0,4]}}""", 0, 0x3F, 0, 0x40)
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Damaged_Parquet_pages_are_read_or_refused(bool version2)
    {
        using var folder = new TempFolder();
        ParquetTests.WriteWithArrow(
            folder["a.parquet"],
            version2 ? DeltaEncodedPages : CompressedPages,
            groups: 1,
            ParquetTests.Of("id", 5, 900, 7),
            ParquetTests.Of("t", "ab", null, "abc"),
            ParquetTests.Of("when", DateTime.UnixEpoch, DateTime.UnixEpoch, DateTime.UnixEpoch),
            version2 ? ParquetTests.Of("v", 1.5, 2, 3) : ParquetTests.Of<float[]>("v", [1, 2], [3, 4], [1, 2])
        );
        Fuzz("a.parquet", File.ReadAllBytes(folder["a.parquet"]));
    }

    /// <summary>The damage goes inside a valid archive, where the checksum cannot catch it first.</summary>
    [Theory]
    [InlineData("csr")]
    [InlineData("csc")]
    [InlineData("coo")]
    [InlineData("bsr")]
    [InlineData("dia")]
    public void Damaged_sparse_arrays_are_read_or_refused(string layout)
    {
        var arrays = SparseArrays(layout);
        Fuzz("a.npz", random => Archive(arrays, random));
    }

    private static WriterPropertiesBuilder DeltaEncodedPages(WriterPropertiesBuilder builder) =>
        builder
            .DisableStatistics()
            .DataPageVersion(ParquetDataPageVersion.V2)
            .DisableDictionary()
            .Encoding("id", Encoding.DeltaBinaryPacked)
            .Encoding("t", Encoding.DeltaByteArray);

    private static WriterPropertiesBuilder CompressedPages(WriterPropertiesBuilder builder) =>
        builder.DisableStatistics().Compression(Compression.Zstd);

    /// <summary>The arrays that SciPy stores for a 2×2 matrix with two entries.</summary>
    private static (string Name, byte[] Bytes)[] SparseArrays(string layout)
    {
        string dataShape = layout switch
        {
            "bsr" => "2,1,1",
            "dia" => "1,2",
            _ => "2,",
        };
        (string, byte[])[] positions = layout switch
        {
            "coo" => [("row", ByteArray("2,", 0, 1)), ("col", ByteArray("2,", 1, 0))],
            "dia" => [("offsets", ByteArray("1,", 0))],
            _ => [("indptr", ByteArray("3,", 0, 1, 2)), ("indices", ByteArray("2,", 1, 0))],
        };
        return
        [
            ("format", [.. NpyHeader.Write("|S3"), .. System.Text.Encoding.ASCII.GetBytes(layout)]),
            ("shape", ByteArray("2,", 2, 2)),
            ("data", ByteArray(dataShape, 5, 6)),
            .. positions,
        ];
    }

    private static byte[] ByteArray(string shape, params byte[] values) =>
        [.. BinaryTests.Npy($"{{'descr':'|i1','fortran_order':False,'shape':({shape})}}"), .. values];

    /// <summary>Zips the arrays. Given a generator, it first damages one of them.</summary>
    private static byte[] Archive((string Name, byte[] Bytes)[] arrays, Random random)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            int damaged = random?.Next(arrays.Length) ?? -1;
            foreach (var (index, (name, content)) in arrays.Index())
            {
                using var entry = zip.CreateEntry($"{name}.npy").Open();
                entry.Write(index == damaged ? DamageArray(content, random) : content);
            }
        }

        return bytes.ToArray();
    }

    /// <summary>Half of the time only the last value changes, to one just inside or outside the matrix.</summary>
    private static byte[] DamageArray(byte[] array, Random random) =>
        random.Next(2) == 0 ? Damage(array, random) : [.. array[..^1], (byte)random.Next(-2, 5)];

    /// <summary>For formats full of offsets, which an inserted byte would break all at once.</summary>
    internal static void FuzzInPlace(string name, byte[] seed) =>
        Fuzz(name, random => random is null ? seed : Overwrite(seed, random));

    internal static void Fuzz(string name, byte[] seed) =>
        Fuzz(name, random => random is null ? seed : Damage(seed, random));

    /// <summary>Without a generator, <paramref name="make"/> gives the whole file, which must be read.</summary>
    internal static void Fuzz(string name, Func<Random, byte[]> make)
    {
        Assert.NotEmpty(Loaded.FromBytes(name, make(null)).Rows);
        using var folder = new TempFolder();
        var random = new Random(7);
        int refused = 0;
        for (int trial = 0; trial < Trials; trial++)
        {
            byte[] bytes = make(random);
            var options = Options[random.Next(Options.Length)];
            File.Delete(folder[name]);
            File.WriteAllBytes(folder[name], bytes);
            try
            {
                ReadSome(folder[name], options);
            }
            catch (InvalidInputException exception) when (exception.Message.Contains(name, StringComparison.Ordinal))
            {
                refused++;
            }
            catch (Exception exception)
            {
                int optionsIndex = Array.IndexOf(Options, options);
                Assert.Fail($"Trial {trial}, options {optionsIndex}, bytes {Convert.ToHexString(bytes)}: {exception}");
            }
        }

        Assert.InRange(refused, 1, Trials - 1);
    }

    private static void ReadSome(string path, ReadOptions options)
    {
        using var file = MatrixFile.Open(path, options);

        // A sparse file may rightly have billions of empty rows.
        foreach (var block in file.Rows<float>().ReadBlocks().Take(2))
        {
            Assert.Equal(file.Columns, block.Columns);
            for (int row = 0; row < Math.Min(block.Rows, 20); row++)
            {
                AssertWellFormed(block, row);
            }
        }

        if (file is { Format.Name: "parquet" or "arrow", IsSparse: false })
        {
            Assert.Equal(file.Columns, file.Rows<float>().ReadAll().Columns);
        }

        Assert.All(file.ReadIdentities().Take(20), cells => Assert.Equal(file.IdentityNames.Count, cells.Count));
    }

    /// <summary>The values are finite, and a sparse row's indices ascend within the width.</summary>
    private static void AssertWellFormed(RowMatrix<float> block, int row)
    {
        var sparse = block as SparseMatrix<float>;
        int[] indices = sparse is null ? [] : sparse.RowIndices(row).ToArray();
        float[] values = sparse is null ? block.ToDense().Row(row).ToArray() : sparse.RowValues(row).ToArray();
        int[] bounded = [-1, .. indices, block.Columns];
        Assert.True(values.All(float.IsFinite));
        Assert.True(bounded.Zip(bounded.Skip(1)).All(pair => pair.First < pair.Second));
    }

    /// <summary>
    /// Changes a few bytes at or just after ones that are not zero, since the rest is mostly padding.
    /// </summary>
    private static byte[] Overwrite(byte[] whole, Random random)
    {
        byte[] bytes = [.. whole];
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int from = random.Next(bytes.Length);
            int at = from + Math.Max(bytes.AsSpan(from).IndexOfAnyExcept((byte)0), 0) + random.Next(4);
            bytes[Math.Min(at, bytes.Length - 1)] =
                random.Next(3) == 0 ? (byte)random.Next(256) : (byte)random.Next(-1, 5);
        }

        return random.Next(20) == 0 ? bytes[..random.Next(bytes.Length)] : bytes;
    }

    /// <summary>Makes up to three edits: a cut, a copy, an inserted fragment, a changed byte or bit.</summary>
    internal static byte[] Damage(byte[] whole, Random random)
    {
        var bytes = new List<byte>(whole);
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            int at = random.Next(bytes.Count);
            int length = Math.Min(random.Next(1, 9), bytes.Count - at);
            switch (random.Next(8))
            {
                case 0:
                    bytes.RemoveRange(at, random.Next(4) == 0 ? bytes.Count - at : length);
                    break;
                case 1:
                    bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
                    break;
                case 2 or 3:
                    bytes.InsertRange(at, Fragments[random.Next(Fragments.Length)]);
                    break;
                case 4:
                    bytes[at] = Fragments[random.Next(Fragments.Length)][0];
                    break;
                case 5:
                    bytes[at] = (byte)random.Next(256);
                    break;
                default:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
            }
        }

        return [.. bytes];
    }
}

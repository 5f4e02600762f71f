using System.Buffers.Binary;
using CsCheck;

namespace RandSketch.Tests;

public sealed class CodeFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Path => _folder["codes.rsq"];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(Metric.L2, false)]
    [InlineData(Metric.L2, true)]
    [InlineData(Metric.Cosine, true)]
    [InlineData(Metric.Dot, true)]
    public void The_report_is_what_a_reader_of_the_file_finds(Metric metric, bool isFitted)
    {
        var rows = BruteForce.Blobs(700, 40, 5, 2);
        var options = new QuantizerOptions
        {
            Bits = isFitted ? null : 3,
            Bytes = isFitted ? 19 : null,
            Metric = metric,
        };
        string[] ids = [.. Enumerable.Range(0, 700).Select(row => row == 5 ? "" : $"größe {row}")];
        var report = CodeFile.Write(Path, new BlockSource<float>(rows, 90), options, ids, new IdColumn("name"));

        using var file = CodeFile.Open(Path);
        Assert.Equal((700, true, "name", "größe 699"), (file.Count, file.IsFloat32, file.IdColumn.Name, file.Ids[699]));
        Assert.Equal(ids, file.Ids);
        Assert.Equal(report.Quantizer.Encode(rows), file.ReadCodes(0, 700));
        Assert.Equal((report.Recall, report.Error), (file.Report.Recall, file.Report.Error));
        Assert.Equal(Codes.RecallAmong(file.Search(rows, 11), rows.Wide(), metric), report.Recall, 1e-12);

        var wide = rows.Wide();
        double LengthOf(int row) => metric == Metric.Cosine ? Math.Sqrt(Naive.Dot(wide.Row(row), wide.Row(row))) : 1;
        var points = Make.Matrix<double>(700, 40, (i, j) => wide[i, j] / LengthOf(i));
        Assert.Equal(Codes.Error(points, file.Rows<double>().ReadAll().ToDense()), report.Error, 1e-5);
    }

    [Fact]
    public void The_documented_layout_decodes_to_the_same_rows() =>
        Gen.Select(Gen.Int[1, 60], Gen.Int[1, 8], Gen.Int[5, 100], Gen.Bool)
            .ForAll(24, given =>
            {
                var (width, bits, bytes, usesBits) = given;
                var rows = BruteForce.Blobs(usesBits ? 9 : 130, width, 3, 1);
                CodeFile.Write(
                    Path,
                    rows,
                    new()
                    {
                        Bits = usesBits ? bits : null,
                        Bytes = usesBits ? null : bytes,
                        Seed = 3,
                    }
                );
                using var file = CodeFile.Open(Path);
                Assert.Equal(ReferenceCodes.Decode(Path), file.Rows<double>().ReadAll().ToDense().ToArray(), (a, b) =>
                    Math.Abs(a - b) < 1e-4
                );
            });

    [Fact]
    public void A_saved_quantiser_is_small_and_encodes_later_rows_alike()
    {
        const int Width = 200;
        var first = CodeFile.Write(
            Path,
            BruteForce.Blobs(500, Width, 5, 2),
            new() { Bytes = 204, Metric = Metric.Dot }
        );
        first.Quantizer.Save(_folder["quantiser"]);
        Assert.InRange(new FileInfo(_folder["quantiser"]).Length, 1, (4 * Width * Width) + (8 * Width) + 512);

        Assert.Equal(File.ReadAllBytes(_folder["quantiser"]), first.Quantizer.ToBytes());
        Assert.Throws<InvalidInputException>(() => Quantizer.FromBytes(first.Quantizer.ToBytes().AsMemory(..^1)));

        var later = BruteForce.Blobs(20, Width, 5, 2, seed: 8);
        foreach (string saved in new[] { Path, _folder["quantiser"] })
        {
            CodeFile.Write(
                _folder["later.rsq"],
                new BlockSource<float>(later, 7, rereadable: false),
                new() { Using = Quantizer.Load(saved) }
            );
            using var file = CodeFile.Open(_folder["later.rsq"]);
            Assert.Equal((20, Metric.Dot), (file.Count, file.Quantizer.Metric));
            Assert.Equal(first.Quantizer.Encode(later), file.ReadCodes(0, 20));
        }
    }

    [Fact]
    public void A_file_is_read_twice_and_a_long_stream_once()
    {
        var rows = BruteForce.Blobs(40_000, 6, 5, 2);
        var file = new BlockSource<float>(rows, 999);
        var stream = new BlockSource<float>(rows, 999, rereadable: false);
        var (fromFile, fromStream) = (
            CodeFile.Write(Path, file, new() { Bytes = 9 }),
            CodeFile.Write(Path, stream, new() { Bytes = 9 })
        );
        Assert.Equal((2, 1, 40_000), (file.Passes, stream.Passes, fromStream.Rows));
        Assert.Equal(fromFile.Recall, fromStream.Recall, 5 * fromFile.RecallStandardError);
    }

    [Fact]
    public void A_failed_run_leaves_the_earlier_file()
    {
        var rows = Make.Noise<float>(50, 8);
        CodeFile.Write(Path, rows, new() { Bits = 2 });
        byte[] before = File.ReadAllBytes(Path);
        Assert.Throws<InvalidInputException>(() => CodeFile.Write(Path, rows, new() { Bits = 3 }, ["too few"]));
        Assert.Throws<InvalidInputException>(() =>
            CodeFile.Write(Path, rows, new() { Bits = 3 }, Enumerable.Repeat("", 51))
        );
        Assert.Equal(before, File.ReadAllBytes(Path));
        Assert.Equal(["codes.rsq"], _folder.Names);
    }

    [Fact]
    public void Every_changed_byte_and_every_cut_is_refused()
    {
        CodeFile.Write(Path, Make.Noise<float>(5, 4), new() { Bits = 2 }, ["a", "b", "c", "d", "e"]);
        byte[] whole = File.ReadAllBytes(Path);
        for (int at = 0; at < whole.Length; at++)
        {
            foreach (
                byte[] damaged in new[] { whole[..at], [.. whole[..at], (byte)(whole[at] ^ 4), .. whole[(at + 1)..]] }
            )
            {
                File.WriteAllBytes(Path, damaged);
                Assert.Contains(Path, Assert.Throws<InvalidInputException>(() => CodeFile.Open(Path)).Message);
            }
        }
    }

    [Fact]
    public void Damage_behind_a_right_checksum_is_refused_or_harmless()
    {
        var rows = Make.Noise<float>(64, 5);
        CodeFile.Write(Path, rows, new() { Bytes = 8 }, Enumerable.Repeat("id", 64));
        byte[] whole = File.ReadAllBytes(Path);
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 1500; trial++)
        {
            byte[] bytes = [.. whole];
            bytes[random.Next(24, trial % 2 == 0 ? 200 : bytes.Length)] = (byte)random.Next(256);
            BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(12), StoredLayout.Checksum(0, bytes.AsSpan(24)));
            File.WriteAllBytes(Path, bytes);
            try
            {
                using var file = CodeFile.Open(Path);
                Assert.Equal(file.Count, file.Rows<double>().ReadAll().Rows);
                Assert.All(file.Search(rows.Slice(0, 1), 3).Rows(0).ToArray(), row =>
                    Assert.InRange(row, 0, file.Count - 1)
                );
            }
            catch (InvalidInputException)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 100, 1400);
    }

    [Fact]
    public void A_disposed_file_refuses_reads_and_keeps_its_quantiser()
    {
        var rows = Make.Noise<float>(100, 8);
        CodeFile.Write(Path, rows, new() { Bytes = 8 }, Enumerable.Repeat("id", 100));
        var file = CodeFile.Open(Path);
        byte[] codes = file.ReadCodes(0, 100);
        Assert.Throws<ArgumentOutOfRangeException>(() => file.ReadCodes(99, 2));
        file.Dispose();
        Assert.Throws<ObjectDisposedException>(() => file.Search(rows, 1));
        Assert.Throws<ObjectDisposedException>(() => file.Ids[0]);
        Assert.Throws<ObjectDisposedException>(() => file.Rows<float>().ReadAll());
        Assert.Equal(codes, file.Quantizer.Encode(rows));
    }

    [Theory]
    [InlineData(Metric.L2, 1, 0.95)]
    [InlineData(Metric.L2, 4, 0.99)]
    [InlineData(Metric.Cosine, 2, 0.95)]
    [InlineData(Metric.Dot, 2, 0.95)]
    [InlineData(Metric.L2, 2, 1)]
    public void Reranking_keeps_the_recall_with_true_distances(Metric metric, int bits, double recall)
    {
        // A third of the rows are near-copies, which codes cannot tell apart. Half the queries are unlike the rows.
        var blobs = BruteForce.Blobs(20_100, 24, 40, 1);
        var noise = Make.Noise<double>(6000, 24, seed: 4);
        var rows = Make.Matrix<float>(20_000, 24, (i, j) =>
            i < 6000 ? blobs[i % 30, j] + (1e-3 * noise[i, j]) : blobs[i, j]
        );
        var queries = Make.Matrix<float>(200, 24, (i, j) => i < 100 ? blobs[20_000 + i, j] : 2 * noise[i, j]);
        CodeFile.Write(Path, rows, new() { Bits = bits, Metric = metric });
        using var file = CodeFile.Open(Path);
        var found = file.Search(queries, 10, new BlockSource<float>(rows, 777), recall: recall);
        Assert.InRange(BruteForce.Recall(found, rows.Wide(), queries.Wide(), metric), recall, 1);
    }

    [Fact]
    public void Reranking_refuses_other_rows()
    {
        // The mean is zero, and every row has the same length.
        var noise = Make.Noise<float>(250, 12);
        var rows = Make.Matrix<float>(500, 12, (i, j) => Math.Sign(noise[i / 2, j]) * (i % 2 == 0 ? 1 : -1));
        CodeFile.Write(Path, rows, new() { Bits = 1 });
        using var file = CodeFile.Open(Path);
        var reversed = Make.Matrix<float>(500, 12, (i, j) => rows[499 - i, j]);
        var otherColumns = Make.Matrix<float>(500, 12, (i, j) => rows[i, 11 - j]);
        RowSource<float>[] others =
        [
            reversed,
            otherColumns,
            rows.Slice(0, 499),
            new BlockSource<float>(rows.Slice(0, 499), 50),
        ];
        Assert.All(others, other =>
            Assert.Contains(
                "the rows that were encoded",
                Assert.Throws<InvalidInputException>(() => file.Search(rows.Slice(0, 2), 3, other)).Message
            )
        );
    }
}

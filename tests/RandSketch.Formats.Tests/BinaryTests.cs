using System.Runtime.InteropServices;
using System.Text;
using static RandSketch.Formats.Tests.Loaded;

namespace RandSketch.Formats.Tests;

public class BinaryTests
{
    /// <summary>A file of version 1.0: the magic, the version, the header's length, the header, the data.</summary>
    public static byte[] Npy(string header, params double[] values) =>
        [
            0x93,
            .. "NUMPY"u8,
            1,
            0,
            (byte)header.Length,
            0,
            .. Encoding.ASCII.GetBytes(header),
            .. MemoryMarshal.AsBytes(values.AsSpan()),
        ];

    public static byte[] Safetensors(string header, params byte[] data) =>
        [.. BitConverter.GetBytes((long)header.Length), .. Encoding.ASCII.GetBytes(header), .. data];

    [Fact]
    public void Fortran_order_gives_rows()
    {
        byte[] file = Npy("{'descr': '<f8', 'fortran_order': True, 'shape': (2, 3), }", 1, 4, 2, 5, 3, 6);
        Assert.Equal("1 2 3; 4 5 6", FromBytes("a.npy", file).Numbers);
    }

    [Fact]
    public void NaN_is_an_error_that_names_the_cell()
    {
        byte[] file = Npy("{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }", 1, 2, 3, 4, 5, double.NaN);
        Refused("a.npy", () => FromBytes("a.npy", file), "row 3, column 2", "NaN", "ReadOptions.Missing");
        Assert.Equal("1 2; 3 4; 5 3", FromBytes("a.npy", file, new() { Missing = MissingValues.Mean }).Numbers);
    }

    [Theory]
    [InlineData("'<f8'", "(2, 3)", "cut short")]
    [InlineData("'<f8'", "(9223372036854775807, 9223372036854775807)", "cut short")]
    [InlineData("'<f8'", "(1, 1)", "8 bytes follow the array")]
    [InlineData("'<f8'", "(0, 3)", "no rows")]
    [InlineData("'<f8'", "(-1, 3)", "damaged")]
    [InlineData("'<f8'", "()", "single number")]
    [InlineData("'<c16'", "(1, 1)", "complex")]
    [InlineData("'|O'", "(1, 1)", "pickled")]
    [InlineData("[('a', '<f8')]", "(1,)", "structured")]
    [InlineData("'<M8[ns]'", "(1, 1)", "not a real number")]
    public void An_array_that_is_no_real_matrix_is_refused(string type, string shape, string reason) =>
        Refused(
            "a.npy",
            () => FromBytes("a.npy", Npy($"{{'descr': {type}, 'fortran_order': False, 'shape': {shape}, }}", 1, 2)),
            reason
        );

    [Fact]
    public void Every_type_order_and_version_that_NumPy_writes_is_read()
    {
        using var folder = new TempFolder();
        Processes.Python(
            """
            import sys, os, itertools, numpy as np
            os.chdir(sys.argv[1])
            unsigned = np.arange(24).reshape(2, 3, 4)
            signed = unsigned - 5
            kinds = 'i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8'.split()
            for i, (kind, endian, order) in enumerate(itertools.product(kinds, '<>', 'CF')):
                array = np.asarray(unsigned if kind[0] == 'u' else signed, endian + kind, order)
                with open(f'{kind}-{i}', 'wb') as file:
                    np.lib.format.write_array(file, array, version=(i % 3 + 1, 0))
            is_x87 = np.finfo(np.longdouble).nmant == 63
            np.save('f9-long', np.asarray(signed, np.longdouble if is_x87 else float))
            """,
            folder.Root
        );
        Assert.Equal(45, folder.Names.Length);
        foreach (string name in folder.Names)
        {
            var array = From(folder[name]);
            int first = name[0] == 'u' ? 0 : -5;
            Assert.Equal(Enumerable.Range(first, 24).Select(value => (double)value).Chunk(12), array.Rows);
            Assert.Equal(name[1] is '1' or '2' || name[..2] == "f4", array.IsFloat32);
        }
    }

    [Fact]
    public void Arrays_of_many_blocks_read_alike_in_every_layout()
    {
        using var folder = new TempFolder();
        Processes.Python(
            """
            import sys, os, numpy as np, scipy.sparse as sp, scipy.io
            os.chdir(sys.argv[1])
            a = np.random.default_rng(0).integers(-3, 4, (40_000, 18)).astype('f4')
            np.save('c.npy', a)
            np.save('f.npy', np.asfortranarray(a))
            np.save('t.npy', a.T.copy())
            np.savez('stored.npz', x=a)
            ids = np.arange(40_000) + 2**60
            texts = np.array(['é', 'bc'] * 20_000)
            np.savez_compressed('packed.npz', x=np.asfortranarray(a), id=ids, t=texts)
            for layout in 'csr csc coo'.split():
                sp.save_npz(layout, sp.coo_matrix(a).asformat(layout), compressed=layout == 'csr')
            sp.save_npz('bsr', sp.bsr_matrix(a, blocksize=(2, 3)), compressed=False)
            np.hstack([np.full((len(a), 1), 18, 'i4').view('f4'), a]).tofile('floats')
            np.hstack([np.full((len(a), 1), 18, 'i4'), a.astype('i4')]).tofile('integers')
            """,
            folder.Root
        );
        double[] Values(string name)
        {
            using var file = MatrixFile.Open(folder[name], new() { Transpose = name == "t.npy" });
            return file.Rows<double>().ReadAll().ToDense().ToArray();
        }

        double[] expected = Values("c.npy");
        Assert.All(folder.Names, name => Assert.True(expected.AsSpan().SequenceEqual(Values(name)), name));
        Assert.Equal([$"{(1L << 60) + 39_999}", "bc"], From(folder["packed.npz"]).Identity[^1]);
    }

    [Fact]
    public void A_small_archive_that_claims_two_billion_rows_is_refused()
    {
        using var folder = new TempFolder();
        Processes.Python(
            """
            import sys, os, numpy as np, scipy.sparse as sp
            os.chdir(sys.argv[1])
            for layout in 'coo csc dia'.split():
                sp.save_npz(layout, sp.eye(3, format=layout))
                np.savez(layout, **{**np.load(layout + '.npz'), 'shape': [2 * 10**9, 3]})
            """,
            folder.Root
        );
        Assert.Equal(3, folder.Names.Length);
        Assert.All(folder.Names, name => Refused(name, () => From(folder[name]), "2000000000 rows"));
    }

    [Fact]
    public void A_changed_byte_in_an_archive_is_noticed()
    {
        using var folder = new TempFolder();
        Convert(folder.Write("a.csv", "1.5,2.5\n"), folder["a.npz"]);
        byte[] bytes = File.ReadAllBytes(folder["a.npz"]);
        bytes[bytes.AsSpan().IndexOf(BitConverter.GetBytes(1.5))] ^= 1;
        Refused("a.npz", () => FromBytes("a.npz", bytes), "damaged");
    }

    [Theory]
    [InlineData("F16", "003E00C0", "1.5 -2", true)]
    [InlineData("BF16", "C03F00C0", "1.5 -2", true)]
    [InlineData("F32", "0000C03F000000C0", "1.5 -2", true)]
    [InlineData("F64", "000000000000F83F00000000000000C0", "1.5 -2", false)]
    [InlineData("I8", "01FE", "1 -2", true)]
    public void A_tensor_is_read_by_name(string type, string hex, string numbers, bool isFloat32)
    {
        byte[] data = [9, .. System.Convert.FromHexString(hex)];
        const string First = """{"dtype":"U8","shape":[1,1],"data_offsets":[0,1]}""";
        string second = $$"""{"dtype":"{{type}}","shape":[1,2],"data_offsets":[1,{{data.Length}}]}""";
        byte[] file = Safetensors($$"""{"__metadata__":{},"a":{{First}},"b":{{second}}}""", data);
        var tensor = FromBytes("model", file, new() { Column = "b" });
        Assert.Equal((numbers, isFloat32), (tensor.Numbers, tensor.IsFloat32));
        Refused("model", () => FromBytes("model", file), "\"a\" (1×1)", "\"b\" (1×2)", "ReadOptions.Column to \"b\"");
        Refused("model", () => FromBytes("model", file[..^1], new() { Column = "b" }), "cut short");
    }

    [Fact]
    public void Vecs_rows_must_agree_on_their_length()
    {
        Assert.Equal("1 255; 3 4", FromBytes("a.bvecs", [2, 0, 0, 0, 1, 255, 2, 0, 0, 0, 3, 4]).Numbers);
        Assert.Equal("bvecs", FromBytes("a", [2, 0, 0, 0, 1, 255, 2, 0, 0, 0, 3, 4]).Format);
        Refused("a.bvecs", () => FromBytes("a.bvecs", [2, 0, 0, 0, 1, 2, 3, 0, 0, 0, 3, 4]), "row 2", "3 numbers");
        Refused("a.fvecs", () => FromBytes("a.fvecs", [255, 255, 255, 127, 0, 0, 0, 0]), "cut short");
    }

    [Theory]
    [InlineData("80049500", "pickle")]
    [InlineData("894844460D0A1A0A", "HDF5")]
    [InlineData("28B52FFD00", "Decompress")]
    [InlineData("7F454C460201010000", "ReadOptions.Format")]
    public void Other_kinds_of_file_are_named(string hex, string phrase) =>
        Refused("data", () => FromBytes("data", System.Convert.FromHexString(hex)), phrase);

    [Theory]
    [InlineData("a.npy")]
    [InlineData("a.npz")]
    [InlineData("a.csv")]
    [InlineData("a.svm")]
    [InlineData("a.mtx")]
    [InlineData("a.parquet")]
    public void A_value_too_large_for_float32_is_refused_as_such(string name)
    {
        using var folder = new TempFolder();
        Convert(folder.Write("in.csv", "1,1e300\n"), folder[name]);
        using var file = MatrixFile.Open(folder[name]);
        Refused(name, () => file.Rows<float>().ReadAll(), "too large for float32");
    }

    [Fact]
    public void Rows_past_two_billion_numbers_are_found()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The file must be sparse on disk.");
        using var folder = new TempFolder();
        const long Rows = (1L << 21) + 1;
        using (var stream = File.Create(folder["a.npy"]))
        {
            stream.Write(NpyHeader.Write("|u1", Rows, 1024));
            stream.Position = NpyHeader.WrittenLength + ((Rows - 1) * 1024) + 1023;
            stream.WriteByte(7);
        }

        using var file = MatrixFile.Open(folder["a.npy"]);
        var last = file.Rows<float>().ReadBlocks().Last().ToDense();
        Assert.Equal((Rows, 7f), (file.KnownRows, last[last.Rows - 1, 1023]));
    }
}

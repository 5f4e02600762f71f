using System.Globalization;
using System.Text.RegularExpressions;

namespace RandSketch.Formats.Tests;

/// <summary>Reads the public data sets, and compares them with their catalogue and with Python's readers.</summary>
public partial class PublicDataTests
{
    /// <summary>
    /// Files whose entry in the catalogue gives no plain shape, or which hold no real matrix, with their shape or the
    /// reason for refusal.
    /// </summary>
    private static readonly Dictionary<string, string> Special = new()
    {
        ["neuroghost_minilm_384.parquet"] = "1310 x 384",
        ["graphrag_text_units_3072.parquet"] = "42 x 3072",
        ["clip_movements_768.safetensors"] = "200 x 768",
        ["model2vec_float16.safetensors"] = "29528 x 2",
        ["model2vec_int8.safetensors"] = "29528 x 2",
        ["vector_array.mtx"] = "4 x 1",
        ["vector_coordinate.mtx"] = "4 x 1",
        ["compressed.npz"] = "2 x 1",
        ["uncompressed.npz"] = "2 x 1",
        ["byte_stream_split.zstd.parquet"] = "300 x 2",
        ["nested_lists.snappy.parquet"] = "3 x 1",
        ["nonnullable.impala.parquet"] = "ReadOptions.Column",
        ["nullable.impala.parquet"] = "ReadOptions.Column",
        ["datapage_v2.snappy.parquet"] = "row 2, column \"e\": the vector is missing",
        ["float16_nonzeros_and_nans.parquet"] = "row 1, column \"x\": the value is null",
        ["list_columns.parquet"] = "2 numbers, but earlier rows have 3",
        ["null_list.parquet"] = "no column holds a vector",
        ["old_list_structure.parquet"] = "no column holds a vector",
        ["repeated_no_annotation.parquet"] = "no column holds a vector",
        ["repeated_primitive_no_list.parquet"] = "ReadOptions.Column",
        ["data_float64_corder.npz"] = "ReadOptions.Column",
        ["data_float64_forder.npz"] = "ReadOptions.Column",
        ["data_float64_scalar_corder.npy"] = "single number",
        ["nans_inf.npy"] = "not a finite number",
        ["structured.npy"] = "structured",
        ["example_c64_little_endian_standard.npy"] = "complex",
        ["matrix_array_complex_general.mtx"] = "complex",
        ["matrix_coordinate_complex_general.mtx"] = "complex",
        ["matrix_coordinate_complex_hermitian.mtx"] = "complex",
    };

    [Fact]
    public void Every_file_has_its_catalogued_shape_or_is_refused_for_its_reason()
    {
        var files = Catalog().ToList();
        string[] onDisk = Directory.GetFiles(PublicData.PathOf(""), "*", SearchOption.AllDirectories);
        Assert.Equal(onDisk.Count(path => !NotData().IsMatch(path)), files.Count);
        Assert.All(files, entry => AssertShapeOrRefusal(entry.Path, entry.Expected));
    }

    [Fact]
    public void Every_file_that_Python_reads_has_the_same_numbers()
    {
        using var folder = new TempFolder();
        var pairs = Catalog()
            .Where(entry => Shape().IsMatch(entry.Expected))
            .Where(entry => Path.GetExtension(entry.Path) is not (".parquet" or ".safetensors"))
            .Select((entry, index) => (Original: entry.Path, Ours: folder[$"{index}.npz"]))
            .ToList();
        pairs.ForEach(pair => Loaded.Convert(pair.Original, pair.Ours));
        string different = Processes.Python(
            """
            import sys, json, numpy as np, pandas as pd, scipy.io, scipy.sparse as sp, sklearn.datasets as sk

            def read_npz(path):
                archive = np.load(path)
                if 'format' in archive:
                    return sp.load_npz(path)
                return archive['floats' if 'floats' in archive else 'arr_0']

            def read(path):
                if path.endswith('.npy'):
                    array = np.atleast_2d(np.load(path))
                    return array.reshape(len(array), -1)
                if path.endswith('.npz'):
                    return read_npz(path)
                if '.mtx' in path:
                    return scipy.io.mmread(path)
                if 'svm' in path:
                    return sk.load_svmlight_file(path, multilabel='multi' in path)[0]
                if path.endswith('vecs'):
                    return np.fromfile(path, path[-5] + '4').reshape(100, -1)[:, 1:]
                if path.endswith('.tsv'):
                    return np.loadtxt(path)[:, :128]
                if 'listcol' in path:
                    return [json.loads(cell) for cell in pd.read_csv(path).embedding]
                if path.endswith('.csv'):
                    return pd.read_csv(path, float_precision='round_trip').values
                rows = json.load(open(path, encoding='utf-8'))
                return list(rows.values()) if isinstance(rows, dict) else [row['Embedding'] for row in rows]

            refused_by_scipy = ('vector_', 'more_freeformat', 'windows_')
            for original, ours in zip(sys.argv[1::2], sys.argv[2::2]):
                if any(part in original for part in refused_by_scipy):
                    continue
                theirs = read(original)
                if not sp.issparse(theirs):
                    theirs = np.asarray(theirs, float)
                if (sp.csr_matrix(theirs, dtype=float) != sp.csr_matrix(read_npz(ours))).nnz:
                    print(original)
            """,
            [.. pairs.SelectMany(pair => new[] { pair.Original, pair.Ours })]
        );
        Assert.Equal("", different);
    }

    [Theory]
    [InlineData("embeddings/neuroghost_minilm_384.parquet")]
    [InlineData("embeddings/graphrag_text_units_3072.parquet")]
    public void Parquet_embeddings_are_what_Arrow_reads(string name)
    {
        var table = Loaded.From(PublicData.PathOf(name));
        using var file = new ParquetSharp.ParquetFileReader(PublicData.PathOf(name));
        using var rows = file.RowGroup(0);
        string[] ids = rows.Column(0).LogicalReader<string>().ReadAll(table.Rows.Length);
        double?[][] vectors = rows.Column(1).LogicalReader<double?[]>().ReadAll(table.Rows.Length);
        var numbers = vectors.SelectMany(row => row).Select(value => value.Value);
        Assert.Equal(ids, table.Identity.Select(cells => cells[0]));
        Assert.True(numbers.SequenceEqual(table.Rows.SelectMany(row => row)));
    }

    /// <summary><paramref name="expected"/> is a shape such as "3 x 4", or else a phrase of the refusal.</summary>
    private static void AssertShapeOrRefusal(string path, string expected)
    {
        var shape = Shape().Match(expected);
        if (!shape.Success)
        {
            Loaded.Refused(path, () => Loaded.From(path), expected);
            return;
        }

        // One axis is one row. The axes after the first are flattened into the row.
        var captures = shape.Groups["axis"].Captures;
        int[] axes = [.. captures.Select(axis => int.Parse(axis.Value, CultureInfo.InvariantCulture))];
        var rowsAndColumns = axes.Length == 1 ? (1, axes[0]) : (axes[0], axes.Skip(1).Aggregate((a, b) => a * b));
        using var file = MatrixFile.Open(path);
        var matrix = file.Rows<double>().ReadAll();
        Assert.Equal(rowsAndColumns, (matrix.Rows, matrix.Columns));
    }

    /// <summary>SOURCES.md has a heading for each folder, and under it a table of files and their shapes.</summary>
    private static IEnumerable<(string Path, string Expected)> Catalog()
    {
        string folder = "";
        foreach (string line in File.ReadLines(PublicData.PathOf("SOURCES.md")))
        {
            if (line.StartsWith("## ", StringComparison.Ordinal))
            {
                folder = line[3..];
            }

            string[] cells = line.Split('|', StringSplitOptions.TrimEntries);
            if (folder != "nist/" && cells is ["", var name and not ("file" or "---"), var shape, ..])
            {
                yield return (PublicData.PathOf(folder + name), Special.GetValueOrDefault(name, shape));
            }
        }
    }

    [GeneratedRegex(@"^(?<axis>\d+)( x (?<axis>\d+))*($|,| in | \()")]
    private static partial Regex Shape();

    [GeneratedRegex("LICENSES|SOURCES.md|[/\\\\]nist[/\\\\]")]
    private static partial Regex NotData();
}

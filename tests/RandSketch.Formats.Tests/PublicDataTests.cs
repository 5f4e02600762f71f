using System.Globalization;
using System.Text.RegularExpressions;

namespace RandSketch.Formats.Tests;

/// <summary>Reads the public data sets, and compares them with their catalogue and with Python's readers.</summary>
public partial class PublicDataTests
{
    /// <summary>Files whose entry in the catalogue gives no plain shape, or which hold no real matrix, with their shape or the reason for refusal.</summary>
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
        ["nonnullable.impala.parquet"] = "--column",
        ["nullable.impala.parquet"] = "--column",
        ["datapage_v2.snappy.parquet"] = "row 2, column \"e\": the vector is missing",
        ["float16_nonzeros_and_nans.parquet"] = "row 1, column \"x\": the value is null",
        ["list_columns.parquet"] = "2 numbers, but earlier rows have 3",
        ["null_list.parquet"] = "no column holds a vector",
        ["old_list_structure.parquet"] = "list of lists",
        ["repeated_no_annotation.parquet"] = "no column holds a vector",
        ["repeated_primitive_no_list.parquet"] = "--column",
        ["data_float64_corder.npz"] = "--column",
        ["data_float64_forder.npz"] = "--column",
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
        var files = Catalogue().ToList();
        Assert.Equal(
            Directory
                .GetFiles(PublicData.PathOf(""), "*", SearchOption.AllDirectories)
                .Count(path => !NotData().IsMatch(path)),
            files.Count
        );
        Assert.All(files, entry =>
        {
            if (Shape().Match(entry.Expected) is not { Success: true } shape)
            {
                Loaded.Refused(entry.Path, () => Loaded.From(entry.Path), entry.Expected);
                return;
            }

            int[] axes =
            [
                .. shape.Groups["axis"].Captures.Select(axis => int.Parse(axis.Value, CultureInfo.InvariantCulture)),
            ];
            using var file = MatrixFile.Open(entry.Path);
            var matrix = file.Rows<double>().ReadAll();
            Assert.Equal(
                axes.Length == 1 ? (1, axes[0]) : (axes[0], axes.Skip(1).Aggregate((a, b) => a * b)),
                (matrix.Rows, matrix.Columns)
            );
        });
    }

    [Fact]
    public void Every_file_that_Python_reads_has_the_same_numbers()
    {
        using var folder = new TempFolder();
        var pairs = Catalogue()
            .Where(entry =>
                Shape().IsMatch(entry.Expected) && Path.GetExtension(entry.Path) is not (".parquet" or ".safetensors")
            )
            .Select((entry, index) => (Original: entry.Path, Ours: folder[$"{index}.npz"]))
            .ToList();
        pairs.ForEach(pair => Loaded.Convert(pair.Original, pair.Ours));
        string different = Processes.Python(
            """
            import sys, json, numpy as np, pandas as pd, scipy.io, scipy.sparse as sp, sklearn.datasets as sk
            def npz(p):
                z = np.load(p)
                return sp.load_npz(p) if 'format' in z else z['floats' if 'floats' in z else 'arr_0']
            def read(p):
                if p.endswith('.npy'): a = np.atleast_2d(np.load(p)); return a.reshape(len(a), -1)
                if p.endswith('.npz'): return npz(p)
                if '.mtx' in p: return scipy.io.mmread(p)
                if 'svm' in p: return sk.load_svmlight_file(p, multilabel='multi' in p)[0]
                if p.endswith('vecs'): return np.fromfile(p, p[-5] + '4').reshape(100, -1)[:, 1:]
                if p.endswith('.tsv'): return np.loadtxt(p)[:, :128]
                if 'listcol' in p: return [json.loads(v) for v in pd.read_csv(p).embedding]
                if p.endswith('.csv'): return pd.read_csv(p, float_precision='round_trip').values
                j = json.load(open(p, encoding='utf-8'))
                return list(j.values()) if isinstance(j, dict) else [r['Embedding'] for r in j]
            for original, ours in zip(sys.argv[1::2], sys.argv[2::2]):
                if any(part in original for part in ('vector_', 'more_freeformat', 'windows_')): continue  # SciPy refuses these
                a = read(original)
                if (sp.csr_matrix(a if sp.issparse(a) else np.asarray(a, float), dtype=float) != sp.csr_matrix(npz(ours))).nnz: print(original)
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
        Assert.Equal(
            rows.Column(0).LogicalReader<string>().ReadAll(table.Rows.Length),
            table.Identity.Select(cells => cells[0])
        );
        Assert.True(
            rows.Column(1)
                .LogicalReader<double?[]>()
                .ReadAll(table.Rows.Length)
                .SelectMany(row => row)
                .Select(value => value.Value)
                .SequenceEqual(table.Rows.SelectMany(row => row))
        );
    }

    private static IEnumerable<(string Path, string Expected)> Catalogue()
    {
        string folder = "";
        foreach (string line in File.ReadLines(PublicData.PathOf("SOURCES.md")))
        {
            folder = line.StartsWith("## ", StringComparison.Ordinal) ? line[3..] : folder;
            if (
                line.Split('|', StringSplitOptions.TrimEntries)
                    is ["", var name and not ("file" or "---"), var shape, ..]
                && folder != "nist/"
            )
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

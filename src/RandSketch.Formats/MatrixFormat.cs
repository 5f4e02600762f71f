namespace RandSketch.Formats;

/// <summary>A file format. Its <see cref="Name"/> is also its usual extension.</summary>
public sealed class MatrixFormat
{
    private const string GzipExtension = ".gz";

    // It is declared first, so it exists before any format adds itself.
    private static readonly List<MatrixFormat> Known = [];

    private readonly string[] _otherNames;

    private MatrixFormat(string name, bool isText, params string[] otherNames)
    {
        Name = name;
        IsText = isText;
        _otherNames = otherNames;
        Known.Add(this);
    }

    /// <summary>One NumPy array.</summary>
    public static MatrixFormat Npy { get; } = new("npy", isText: false);

    /// <summary>A NumPy archive, or a SciPy sparse matrix.</summary>
    public static MatrixFormat Npz { get; } = new("npz", isText: false);

    /// <summary>A table separated by commas or semicolons.</summary>
    public static MatrixFormat Csv { get; } = new("csv", isText: true);

    /// <summary>A table separated by tabs.</summary>
    public static MatrixFormat Tsv { get; } = new("tsv", isText: true, "tab");

    /// <summary>A table separated by spaces.</summary>
    public static MatrixFormat Text { get; } = new("txt", isText: true, "text");

    /// <summary>One JSON value for each row.</summary>
    public static MatrixFormat JsonLines { get; } = new("jsonl", isText: true, "ndjson");

    /// <summary>One JSON value that holds all rows.</summary>
    public static MatrixFormat Json { get; } = new("json", isText: true);

    /// <summary>Apache Parquet.</summary>
    public static MatrixFormat Parquet { get; } = new("parquet", isText: false, "pq");

    /// <summary>Sparse rows with labels, as LIBSVM and SVMlight read them.</summary>
    public static MatrixFormat Libsvm { get; } = new("libsvm", isText: true, "svm", "svmlight");

    /// <summary>Matrix Market.</summary>
    public static MatrixFormat MatrixMarket { get; } = new("mtx", isText: true, "mm", "matrixmarket");

    /// <summary>Rows of float32, each after its length.</summary>
    public static MatrixFormat Fvecs { get; } = new("fvecs", isText: false);

    /// <summary>Rows of bytes, each after its length. It is only read.</summary>
    public static MatrixFormat Bvecs { get; } = new("bvecs", isText: false);

    /// <summary>Rows of int32, each after its length.</summary>
    public static MatrixFormat Ivecs { get; } = new("ivecs", isText: false);

    /// <summary>Named tensors. It is only read.</summary>
    public static MatrixFormat Safetensors { get; } = new("safetensors", isText: false);

    /// <summary>A word and its numbers on each line.</summary>
    public static MatrixFormat Glove { get; } = new("glove", isText: true);

    /// <summary><see cref="Glove"/> after a line that gives the shape.</summary>
    public static MatrixFormat Word2Vec { get; } = new("word2vec", isText: true, "vec", "w2v");

    /// <summary>A <see cref="CodeFile"/>, read as the rows that it decodes to. It is only read here.</summary>
    public static MatrixFormat Codes { get; } = new("rsq", isText: false);

    /// <summary>A dataset of an HDF5 file, or the matrix of an AnnData file. It is only read.</summary>
    public static MatrixFormat Hdf5 { get; } = new("hdf5", isText: false, "h5", "h5ad");

    /// <summary>A sheet of an Excel workbook. It is only read.</summary>
    public static MatrixFormat Excel { get; } = new("xlsx", isText: false, "xlsm", "xls", "excel");

    /// <summary>Rows of float32, after their number and their length. It is only read.</summary>
    public static MatrixFormat Fbin { get; } = new("fbin", isText: false);

    /// <summary><see cref="Fbin"/> with unsigned bytes. It is only read.</summary>
    public static MatrixFormat U8bin { get; } = new("u8bin", isText: false);

    /// <summary><see cref="Fbin"/> with signed bytes. It is only read.</summary>
    public static MatrixFormat I8bin { get; } = new("i8bin", isText: false);

    /// <summary><see cref="Fbin"/> with int32. It is only read.</summary>
    public static MatrixFormat Ibin { get; } = new("ibin", isText: false);

    /// <summary><see cref="Word2Vec"/> with its numbers as float32, often named <c>.bin</c>. It is only read.</summary>
    public static MatrixFormat Word2VecBinary { get; } = new("w2vbin", isText: false);

    /// <summary>Apache Arrow's IPC stream, or its file, which is also called Feather 2. It is only read.</summary>
    public static MatrixFormat Arrow { get; } = new("arrow", isText: false, "feather", "arrows", "ipc");

    /// <summary>A flat index of FAISS. It is only read.</summary>
    public static MatrixFormat Faiss { get; } = new("faiss", isText: false);

    /// <summary>Every format.</summary>
    internal static IReadOnlyList<MatrixFormat> All => Known;

    /// <summary>The short name, such as <c>npy</c>.</summary>
    public string Name { get; }

    internal bool IsText { get; }

    internal bool CanWrite => IsText || Name is "npy" or "npz" or "parquet" or "fvecs" or "ivecs";

    /// <summary>Whether it is <see cref="Fbin"/> or one of its kin.</summary>
    internal bool IsBin => Name is "fbin" or "u8bin" or "i8bin" or "ibin";

    /// <summary>Finds a format by its name or one of its extensions.</summary>
    /// <exception cref="ArgumentException">No format has that name.</exception>
    public static MatrixFormat Parse(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return Find(name)
            ?? throw new ArgumentException($"There is no format \"{name}\". The formats are {string.Join(", ", All)}.");
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal static bool IsGzipPath(string path) => path.EndsWith(GzipExtension, StringComparison.OrdinalIgnoreCase);

    /// <summary>The format that the extension names, once any .gz is taken off.</summary>
    internal static MatrixFormat? OfPath(string path)
    {
        string unpacked = IsGzipPath(path) ? path[..^GzipExtension.Length] : path;
        return Find(Path.GetExtension(unpacked));
    }

    private static MatrixFormat? Find(string name)
    {
        name = name.TrimStart('.').ToLowerInvariant();
        return All.FirstOrDefault(format => format.Name == name || Array.IndexOf(format._otherNames, name) >= 0);
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Turns vectors into codes of a few bytes, and scores queries against the codes. A vector is centred and rotated, and
/// each coordinate is rounded to a few bits. It is immutable, and serves many threads and both element types.
/// </summary>
/// <remarks>
/// A code errs by a share of its vector's distance from the mean, however near two vectors are. So near-duplicates get
/// no relative guarantee, as they do from a projection. Codes of several vectors lie one after another.
/// </remarks>
public sealed class Quantizer
{
    internal Quantizer(Codec codec, IReadOnlyList<string>? columnNames, int? indexBase)
    {
        Codec = codec;
        ColumnNames = columnNames;
        IndexBase = indexBase;
    }

    /// <summary>The width of the vectors that it takes.</summary>
    public int Dimension => Codec.Space.InputDimension;

    /// <summary>
    /// The width of decoded vectors. It is <see cref="Dimension"/>, except that sparse rows wider than 1,024 go through
    /// the sparse map to that width, and are decoded there.
    /// </summary>
    public int DecodedDimension => Codec.Space.Dimension;

    /// <summary>The size of one code, with every number that belongs to its row.</summary>
    public int BytesPerRow => Codec.Layout.Bytes;

    /// <summary>How nearness is measured.</summary>
    public Metric Metric => Codec.Space.Metric;

    /// <summary>True if the codes follow the principal axes of a sample. False for plain codes.</summary>
    public bool IsFitted => Codec.IsFitted;

    /// <summary>
    /// For plain codes, the length of what decoding misses, over the vector's distance from the mean. It follows from
    /// the law of a normal, whatever the data: 0.6 at 1 bit and 0.098 at 4. It is null for fitted codes.
    /// </summary>
    public double? PredictedError => IsFitted ? null : Math.Sqrt(Codec.PlainDistortion(Codec.Layout, DecodedDimension));

    /// <summary>
    /// Why the codes are plain though fitted ones were asked for, fit to show to a user. It is not saved.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The name of each column, if they were given.</summary>
    public IReadOnlyList<string>? ColumnNames { get; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; }

    internal Codec Codec { get; }

    /// <summary>
    /// Makes a quantiser for rows like these, in one pass. A recall takes about ten passes, and holds a stream in
    /// memory. Otherwise only the first rows of a stream are used.
    /// </summary>
    /// <exception cref="InvalidInputException">There are no rows, or a value is not finite.</exception>
    /// <exception cref="RecallException">No size keeps the recall that was asked for.</exception>
    public static Quantizer Fit<T>(RowSource<T> rows, QuantizerOptions options, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        new QuantizerFit<T>(rows, options, run ?? RunOptions.Default).Run();

    /// <summary>Loads a saved quantiser, or the one in a <see cref="CodeFile"/>.</summary>
    /// <exception cref="InvalidInputException">
    /// The file is neither, or is damaged, or is from a later format.
    /// </exception>
    public static Quantizer Load(string path) => QuantizerFile.Load(path);

    /// <summary>
    /// Writes one checksummed file, of at most about 4d² bytes. A failure leaves an earlier file whole.
    /// </summary>
    public void Save(string path) => QuantizerFile.Save(path, this);

    /// <summary>Reads what <see cref="ToBytes"/> gave.</summary>
    /// <exception cref="InvalidInputException">
    /// They are no quantiser, or are damaged, or are from a later format.
    /// </exception>
    public static Quantizer FromBytes(ReadOnlyMemory<byte> bytes) => QuantizerFile.FromBytes(bytes);

    /// <summary>The bytes that <see cref="Save"/> would write, to keep in a database beside the codes.</summary>
    public byte[] ToBytes() => QuantizerFile.ToBytes(this);

    /// <summary>Encodes one vector into <see cref="BytesPerRow"/> bytes.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public void Encode<T>(ReadOnlySpan<T> vector, Span<byte> code)
        where T : unmanaged, IFloatingPointIeee754<T> => Encode(AsRow(vector), code, RunOptions.OneThread);

    /// <summary>Encodes one vector into a new array.</summary>
    /// <inheritdoc cref="Encode{T}(ReadOnlySpan{T}, Span{byte})" path="/exception"/>
    public byte[] Encode<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => Encode(AsRow(vector), RunOptions.OneThread);

    /// <summary>Encodes rows, dense or sparse. A batch is many times faster than its rows one by one.</summary>
    /// <inheritdoc cref="Encode{T}(ReadOnlySpan{T}, Span{byte})" path="/exception"/>
    public void Encode<T>(RowMatrix<T> rows, Span<byte> codes, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        Codec.Space.RequireFits(rows, "rows");
        RequireLength(codes.Length, (long)rows.Rows * BytesPerRow, "bytes", nameof(codes));
        RawBytes.With(codes, BytesPerRow, all => RowEncoder.Encode(Codec, rows, all, 0, run ?? RunOptions.Default));
    }

    /// <summary>Encodes rows into a new array.</summary>
    /// <inheritdoc cref="Encode{T}(ReadOnlySpan{T}, Span{byte})" path="/exception"/>
    public byte[] Encode<T>(RowMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        long bytes = (long)rows.Rows * BytesPerRow;
        if (bytes > Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"The codes of {rows.Rows} rows are more than one array holds. Encode fewer at a time."
            );
        }

        byte[] codes = RawBytes.Allocate((int)bytes);
        Encode(rows, codes, run);
        return codes;
    }

    /// <summary>Decodes one code. For cosine, that gives a direction, whose length is at most about 1.</summary>
    public void Decode<T>(ReadOnlySpan<byte> code, Span<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireLength(code.Length, BytesPerRow, "bytes", nameof(code));
        RequireLength(vector.Length, DecodedDimension, "numbers", nameof(vector));
        Decode<T>(code, RunOptions.OneThread).Row(0).CopyTo(vector);
    }

    /// <summary>Decodes one code or several, into a row for each.</summary>
    public void Decode<T>(ReadOnlySpan<byte> codes, DenseMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        RequireLength(rows.Rows, CountOf(codes), "rows", nameof(rows));
        RequireLength(rows.Columns, DecodedDimension, "columns", nameof(rows));
        RawBytes.With(codes, BytesPerRow, all => RowDecoder.Decode(Codec, all, rows, run ?? RunOptions.Default));
    }

    /// <summary>Decodes one code or several, into a new matrix.</summary>
    public DenseMatrix<T> Decode<T>(ReadOnlySpan<byte> codes, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = DenseMatrix<T>.Uninitialized(CountOf(codes), DecodedDimension);
        Decode(codes, rows, run);
        return rows;
    }

    /// <summary>
    /// Estimates the query's distance from each code, without decoding them; see <see cref="RandSketch.Metric"/>. The
    /// query is prepared once, so give many codes in one call.
    /// </summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public void Score<T>(ReadOnlySpan<T> query, ReadOnlySpan<byte> codes, Span<double> distances)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        RequireLength(distances.Length, CountOf(codes), "distances", nameof(distances));
        var row = AsRow(query);
        Codec.Space.RequireFits(row, "queries");
        DistanceScanner.Score(Codec, ScoredQueries.Of(Codec, row, 0, RunOptions.OneThread), codes, distances);
    }

    /// <summary>Estimates the query's distance from each code, into a new array.</summary>
    /// <inheritdoc cref="Score{T}(ReadOnlySpan{T}, ReadOnlySpan{byte}, Span{double})" path="/exception"/>
    public double[] Score<T>(ReadOnlySpan<T> query, ReadOnlySpan<byte> codes)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] distances = new double[CountOf(codes)];
        Score(query, codes, distances);
        return distances;
    }

    /// <summary>
    /// For each query, the <paramref name="k"/> codes with the least scores. The distances are those estimates. A batch
    /// is many times faster than its queries one by one.
    /// </summary>
    /// <inheritdoc cref="Score{T}(ReadOnlySpan{T}, ReadOnlySpan{byte}, Span{double})" path="/exception"/>
    public SearchResult Search<T>(RowMatrix<T> queries, ReadOnlySpan<byte> codes, int k, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(queries);
        CountOf(codes);
        SearchResult? found = null;
        RawBytes.With(codes, BytesPerRow, all =>
            found = QuantizedSearch.Run(Codec, queries, all, k, run ?? RunOptions.Default)
        );
        return found!;
    }

    private static DenseMatrix<T> AsRow<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => new(vector.ToArray(), 1, vector.Length);

    private static void RequireLength(long given, long needed, string things, string name)
    {
        if (given != needed)
        {
            throw new ArgumentException($"There must be {needed} {things}, but there are {given}.", name);
        }
    }

    private int CountOf(ReadOnlySpan<byte> codes)
    {
        if (codes.Length % BytesPerRow != 0)
        {
            throw new ArgumentException(
                $"Each code has {BytesPerRow} bytes, so {codes.Length} bytes are not a whole number of codes.",
                nameof(codes)
            );
        }

        return codes.Length / BytesPerRow;
    }
}

using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>Only a quantiser's codes for the rows, so that distances are estimates.</summary>
/// <param name="quantizer">It made the codes.</param>
/// <param name="pages">A code in each row. The floats are only a container for its bytes.</param>
/// <param name="recall">What was measured when rows were encoded.</param>
internal sealed class CodeStore<T>(Quantizer quantizer, RowPages<float> pages, CodeRecall recall) : RowStore<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Fewer added rows would say too little of their recall.
    private const int FewestRowsMeasured = 256;

    // Added rows get a warning if their codes miss this many times as much as the others', or lose this much recall.
    private const double MostErrorGrowth = 6;
    private const double NotableRecallLoss = 0.03;
    private const int RowsCompared = 64;

    private const string UnlikeRows =
        "The codes suit the added rows worse than those that they were fitted to, so searches find fewer of their "
        + "neighbours. Build the index again from all the rows, or re-rank.";

    public Quantizer Quantizer => quantizer;

    public RowPages<float> Pages => pages;

    public CodeRecall Recall => recall;

    public Codec Codec => quantizer.Codec;

    public override int Count => pages.Count;

    public override long Bytes => pages.Bytes;

    public override double CostPerRow => Codec.Layout.Axes;

    public override double LongestRow
    {
        get
        {
            var headers = Enumerable.Range(0, Count).Select(slot => RowHeader.Read(CodeOf(slot)));
            double longest = headers.Max(header => header.IsZeroRow ? 0 : header.Length);
            return Distances.Length<double>(Codec.Space.Center) + (longest * Codec.Space.Scale);
        }
    }

    public static int WordsPerCode(Quantizer quantizer) => (quantizer.BytesPerRow + sizeof(float) - 1) / sizeof(float);

    /// <summary>Fits a quantiser to the rows, and encodes them.</summary>
    public static CodeStore<T> Fit(RowSource<T> rows, IndexSettings settings, RunOptions run)
    {
        var fit = new QuantizerFit<T>(rows, settings.QuantizerOptions, run);
        var quantizer = fit.Run();
        var pages = RowPages<float>.Empty;
        var recall = Encode(quantizer, fit, page => pages = pages.With(page, mayKeep: true, run), run);
        return new(quantizer, pages, recall);
    }

    /// <summary>Encodes the surveyed rows a page at a time, and measures their recall on the way.</summary>
    public static CodeRecall Encode(
        Quantizer quantizer,
        QuantizerFit<T> fit,
        Action<DenseMatrix<float>> take,
        RunOptions run
    )
    {
        void Take(NumberedRows<T> block, CodedBlock coded) => take(AsPage(quantizer, coded.Codes));
        var estimate = MeasuredEncoding.Run(quantizer.Codec, fit.Rows, fit.Probe, Take, run);
        string[] caveats = fit.Probe.Caveat() is { } caveat ? [caveat] : [];
        return new(estimate.Recall, estimate.StandardError, [.. quantizer.Warnings, .. caveats]);
    }

    public override RowMatrix<T> Conform(RowMatrix<T> rows, int dimension, string name)
    {
        Codec.Space.RequireFits(rows, name);
        return rows;
    }

    /// <summary>
    /// Rows unlike the first ones may fare worse. A large batch is measured, and the lower recall is kept.
    /// </summary>
    public override RowStore<T> With(RowMatrix<T> rows, bool mayKeep, RunOptions run)
    {
        var longer = pages;
        var lowest = recall;
        if (rows.Rows < FewestRowsMeasured)
        {
            rows.RequireFinite(null, 0);
            longer = pages.With(
                AsPage(quantizer, CodedBlock.Encode<T>(Codec, new(rows, 0), run).Codes),
                mayKeep: true,
                run
            );
        }
        else
        {
            var fit = new QuantizerFit<T>(rows, new() { Using = quantizer }, run);
            var added = Encode(quantizer, fit, page => longer = longer.With(page, mayKeep: true, run), run);
            lowest = added.Recall < recall.Recall ? added : recall;
        }

        var store = new CodeStore<T>(quantizer, longer, lowest);
        bool areUnlike =
            Count > 0 && store.MeanSquaredError(Count, rows.Rows) > MostErrorGrowth * MeanSquaredError(0, Count);
        bool fareWorse = lowest.Recall < recall.Recall - NotableRecallLoss;
        return areUnlike || fareWorse
            ? new CodeStore<T>(quantizer, longer, lowest with { Warnings = [.. lowest.Warnings.Union([UnlikeRows])] })
            : store;
    }

    public override RowStore<T> Keep(int[] slots, RunOptions run) =>
        new CodeStore<T>(quantizer, pages.Keep(slots, run), recall);

    public override MeasuredRows<T> Read(int[] slots, RunOptions run) =>
        MeasuredRows<T>.Of(quantizer.Decode<T>(Gather(slots), run), quantizer.Metric, name: null, run);

    public override TResult Borrow<TResult>(int[] slots, Func<MeasuredRows<T>, TResult> use)
    {
        using var memory = new Scratch<T>((long)slots.Length * quantizer.DecodedDimension);
        var rows = memory.AsDenseMatrix(slots.Length, quantizer.DecodedDimension);
        quantizer.Decode(Gather(slots), rows, RunOptions.OneThread);
        return use(MeasuredRows<T>.Of(rows, quantizer.Metric, name: null, RunOptions.OneThread));
    }

    public override IEnumerable<int[]> ByPages(int[] slots) => pages.ByPages(slots);

    public ReadOnlySpan<byte> CodeOf(int slot)
    {
        var (page, row) = pages.Locate(slot);
        return MemoryMarshal.AsBytes(page.StoredValues(row))[..quantizer.BytesPerRow];
    }

    /// <summary>Copies the slots' codes, one after another.</summary>
    public void Gather(ReadOnlySpan<int> slots, Span<byte> codes)
    {
        for (int i = 0; i < slots.Length; i++)
        {
            CodeOf(slots[i]).CopyTo(codes[(i * quantizer.BytesPerRow)..]);
        }
    }

    /// <summary>The estimates are left as they fall, even below 0.</summary>
    public override SearchResult SearchAll(MeasuredRows<T> queries, int k, SlotMask mask, RunOptions run) =>
        QuantizedSearch.EstimateAmong(Codec, queries.Rows, mask.Slots, CodeOf, k, run);

    public override CellBatch<T> CreateBatch(CellSearch<T> search, int firstQuery, int queries) =>
        new CodeBatch<T>(this, search, firstQuery, queries);

    private static DenseMatrix<float> AsPage(Quantizer quantizer, byte[] codes)
    {
        int bytes = quantizer.BytesPerRow;
        var page = new DenseMatrix<float>(codes.Length / bytes, WordsPerCode(quantizer));
        for (int row = 0; row < page.Rows; row++)
        {
            codes.AsSpan(row * bytes, bytes).CopyTo(MemoryMarshal.AsBytes(page.Row(row)));
        }

        return page;
    }

    /// <summary>What the codes of some consecutive slots miss, as their headers tell it.</summary>
    private double MeanSquaredError(int firstSlot, int slots) =>
        Spacing.Even(slots, RowsCompared).Average(i => Codec.SquaredError(RowHeader.Read(CodeOf(firstSlot + i))));

    private byte[] Gather(int[] slots)
    {
        byte[] codes = RawBytes.Allocate(checked(slots.Length * quantizer.BytesPerRow));
        Gather(slots, codes);
        return codes;
    }
}

/// <summary>The top-10 recall of some codes, and what a user should know of it. The warnings are not saved.</summary>
internal sealed record CodeRecall(double Recall, double StandardError, IReadOnlyList<string> Warnings);

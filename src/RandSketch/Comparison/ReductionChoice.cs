namespace RandSketch;

/// <summary>A way to make rows smaller. The first four give float vectors, and the others give codes.</summary>
public enum ReductionMethod
{
    /// <summary>The default random map, in float32.</summary>
    Projection,

    /// <summary>
    /// Scores on the leading principal axes, in float32. The rows are centred only for the Euclidean metric.
    /// </summary>
    Pca,

    /// <summary>The first coordinates, in float32. Some embedding models are trained for this.</summary>
    Truncation,

    /// <summary>Every coordinate, in float16.</summary>
    Float16,

    /// <summary>A <see cref="Quantizer"/> that fits only the mean.</summary>
    PlainCodes,

    /// <summary>A <see cref="Quantizer"/> that is fitted to a sample.</summary>
    FittedCodes,
}

/// <summary>One method at one size, and what it lost.</summary>
public sealed class ReductionChoice
{
    internal ReductionChoice() { }

    /// <summary>The method.</summary>
    public ReductionMethod Method { get; internal init; }

    /// <summary>The size of one reduced row.</summary>
    public int BytesPerRow { get; internal init; }

    /// <summary>The width of the float vectors, or null for codes.</summary>
    public int? Dimension { get; internal init; }

    /// <summary>
    /// The <see cref="QuantizerOptions.Bits"/> that give these codes. If it is null for codes, their
    /// <see cref="BytesPerRow"/> give them, as <see cref="QuantizerOptions.Bytes"/>.
    /// </summary>
    public int? Bits { get; internal init; }

    /// <summary>
    /// The share of the queries' 10 nearest neighbours, among all the rows, that a search still finds.
    /// </summary>
    public double Recall { get; internal init; }

    /// <summary>The standard error of <see cref="Recall"/>.</summary>
    public double RecallStandardError { get; internal init; }

    /// <summary>
    /// Whether it fits the budget. With no budget, whether it keeps the recall by a standard error or more.
    /// </summary>
    public bool MeetsTarget { get; internal init; }

    /// <summary>
    /// The median distortion between the queries and 100 sampled rows: the share by which a squared Euclidean distance,
    /// or a cosine distance, changed. For dot, it is the change in the product, over the two lengths.
    /// </summary>
    public double TypicalDistortion { get; internal init; }

    /// <summary>The largest distortion among those pairs. Codes distort closer pairs more.</summary>
    public double WorstDistortion { get; internal init; }
}

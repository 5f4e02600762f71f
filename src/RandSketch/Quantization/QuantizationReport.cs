namespace RandSketch;

/// <summary>What was measured when rows were encoded.</summary>
public sealed class QuantizationReport
{
    internal QuantizationReport(Quantizer quantizer, int rows, int queries, RecallEstimate recall, double error)
    {
        Quantizer = quantizer;
        Rows = rows;
        Queries = queries;
        Recall = recall.Recall;
        RecallStandardError = recall.StandardError;
        Error = error;
    }

    /// <summary>The quantiser that made the codes.</summary>
    public Quantizer Quantizer { get; }

    /// <summary>The number of rows.</summary>
    public int Rows { get; }

    /// <summary>How many of the rows served as queries: up to 1,000. From a stream, they are among its first.</summary>
    public int Queries { get; }

    /// <summary>
    /// The share of those queries' 10 nearest neighbours, among all the rows that differ from them, that the codes
    /// alone find. Queries that are unlike the rows may fare otherwise.
    /// </summary>
    public double Recall { get; }

    /// <summary>The standard error of <see cref="Recall"/>.</summary>
    public double RecallStandardError { get; }

    /// <summary>
    /// The Frobenius norm of what decoding misses, over that of the rows less the quantiser's centre. It is measured on
    /// all the rows, after the sparse map if there is one, and at length 1 for cosine.
    /// </summary>
    public double Error { get; }

    /// <summary>
    /// What a user should know of the codes or of the recall, such as that it means little. It is not saved.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}

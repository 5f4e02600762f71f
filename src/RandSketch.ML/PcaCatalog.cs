using Microsoft.ML;

namespace RandSketch.ML;

/// <summary>Adds a fitted PCA to <see cref="MLContext.Transforms"/>.</summary>
public static class PcaCatalog
{
    /// <summary>Turns a vector column, dense or sparse, into its scores under a PCA or an SVD.</summary>
    /// <param name="catalog">The context's transforms.</param>
    /// <param name="outputColumnName">The column to add.</param>
    /// <param name="model">The model.</param>
    /// <param name="inputColumnName">
    /// A vector of <see cref="float"/> with the model's input width. The default is
    /// <paramref name="outputColumnName"/>.
    /// </param>
    public static PcaEstimator ApplyPca(
        this TransformsCatalog catalog,
        string outputColumnName,
        SvdModel model,
        string? inputColumnName = null
    )
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(model);
        return new(ColumnPair.Of(outputColumnName, inputColumnName), model);
    }
}

namespace RandSketch;

/// <summary>
/// The kinds of random map from d to k dimensions. Each is scaled so that squared lengths are kept on average.
/// </summary>
public enum MapKind
{
    /// <summary>
    /// <see cref="Fast"/>, or <see cref="Sparse"/> for sparse rows that are at least eight times as wide as the output.
    /// </summary>
    Auto,

    /// <summary>
    /// A fast random rotation, then k random coordinates. It takes O(d log d) a vector, and is planned like
    /// <see cref="Orthonormal"/>.
    /// </summary>
    Fast,

    /// <summary>
    /// One ±1/√s in each of s blocks of every column (Kane and Nelson). Its cost follows the entries, whatever d is.
    /// </summary>
    Sparse,

    /// <summary>Entries N(0, 1)/√k (Indyk and Motwani).</summary>
    Gaussian,

    /// <summary>√(d/k) times an orthonormal basis of a uniformly random subspace (Johnson and Lindenstrauss).</summary>
    Orthonormal,

    /// <summary>Entries ±1/√k.</summary>
    Sign,

    /// <summary>Entries √(3/k) times +1, 0 and −1, with chances 1/6, 2/3 and 1/6 (Achlioptas).</summary>
    Achlioptas,

    /// <summary>
    /// Each entry is N(0, 1)/√(θk) with chance θ, else 0. It has no guarantee, and distorts spiky vectors.
    /// </summary>
    Bernoulli,

    /// <summary>
    /// Random signs, a Hadamard transform, then a sparse <see cref="Bernoulli"/> map (Ailon and Chazelle).
    /// </summary>
    Fjlt,

    /// <summary>Random signs, a Hadamard transform, then k sampled coordinates.</summary>
    Srht,

    /// <summary>One ±1 in each column (Clarkson and Woodruff). It has no guarantee for pairs of points.</summary>
    CountSketch,
}

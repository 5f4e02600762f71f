using System.Numerics;

namespace RandSketch;

/// <summary>
/// A random orthogonal map of ℝᵈ, for any d from 1 up. It keeps lengths and angles, and may include a reflection.
/// It is a pure function of the dimension and the seed, immutable and thread-safe.
/// </summary>
public sealed class Rotation
{
    private readonly MapStage _stage;
    private readonly EngineCache _engines;

    private Rotation(MapKind kind, int dimension, ulong seed)
    {
        _stage = new MapStage(kind, dimension, dimension, new MapOptions { Seed = seed });
        _engines = new EngineCache(run => CreateEngine<float>(_stage, run), run => CreateEngine<double>(_stage, run));
    }

    /// <summary>The length of the vectors.</summary>
    public int Dimension => _stage.Inputs;

    /// <summary>
    /// The rotation inside the <c>fast</c> map of the same seed: rounds of random signs and Hadamard transforms, O(d
    /// log d) a vector.
    /// </summary>
    public static Rotation Fast(int dimension, ulong seed = 0) => new(MapKind.Fast, dimension, seed);

    /// <summary>An exactly uniform (Haar) rotation. It takes O(d³) to draw and O(d²) a vector.</summary>
    public static Rotation Uniform(int dimension, ulong seed = 0) => new(MapKind.Orthonormal, dimension, seed);

    /// <summary>
    /// Independent, uniformly random unit vectors, one to a row. Asking for more keeps the earlier ones.
    /// </summary>
    public static DenseMatrix<T> UnitVectors<T>(int count, int dimension, ulong seed = 0, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(dimension, 1);
        var stream = new RandomKey(seed).Stream(StreamUse.UnitVector);
        return stream.UnitRows<T>(count, dimension, run ?? RunOptions.Default);
    }

    /// <summary>Rotates one vector. The destination may be the vector itself. This allocates nothing.</summary>
    public void Apply<T>(ReadOnlySpan<T> vector, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        MapRunner.Apply(_engines.For<T>(RunOptions.Default), vector, destination, transpose: false);

    /// <summary>Rotates one vector into a new array.</summary>
    public T[] Apply<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => ApplyToCopy(vector, inverse: false);

    /// <summary>Rotates each row into a new matrix.</summary>
    public DenseMatrix<T> Apply<T>(DenseMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => ApplyToRows(rows, inverse: false, run ?? RunOptions.Default);

    /// <summary>Undoes the rotation of one vector. The destination may be the vector itself.</summary>
    public void ApplyInverse<T>(ReadOnlySpan<T> vector, Span<T> destination)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        MapRunner.Apply(_engines.For<T>(RunOptions.Default), vector, destination, transpose: true);

    /// <summary>Undoes the rotation of one vector, into a new array.</summary>
    public T[] ApplyInverse<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> => ApplyToCopy(vector, inverse: true);

    /// <summary>Undoes the rotation of each row, into a new matrix.</summary>
    public DenseMatrix<T> ApplyInverse<T>(DenseMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => ApplyToRows(rows, inverse: true, run ?? RunOptions.Default);

    /// <summary>The explicit d×d matrix Q, where <c>Apply</c> gives Qx.</summary>
    public DenseMatrix<T> ToMatrix<T>(RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T> => ApplyInverse(DenseMatrix<T>.Identity(Dimension), run);

    /// <summary>
    /// The engine of a square stage. A fast one leaves out the sampling, so its coordinates stay in order.
    /// </summary>
    internal MapEngine<T> Engine<T>()
        where T : unmanaged, IFloatingPointIeee754<T> => _engines.For<T>(RunOptions.OneThread);

    internal static MapEngine<T> CreateEngine<T>(MapStage stage, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (stage.Kind == MapKind.Fast && stage.Inputs > FastRotation.LargestDense)
        {
            return new FastMap<T>(stage, FastRotation.Rounds(stage.Inputs), sampled: false);
        }

        return stage.CreateEngine<T>(run);
    }

    private T[] ApplyToCopy<T>(ReadOnlySpan<T> vector, bool inverse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var result = new T[Dimension];
        MapRunner.Apply(_engines.For<T>(RunOptions.Default), vector, result, inverse);
        return result;
    }

    private DenseMatrix<T> ApplyToRows<T>(DenseMatrix<T> rows, bool inverse, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        var result = DenseMatrix<T>.Uninitialized(rows.Rows, Dimension);
        MapRunner.Apply(_engines.For<T>(run), rows, result, inverse, run);
        return result;
    }
}

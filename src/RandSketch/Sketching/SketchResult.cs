using System.Numerics;

namespace RandSketch;

/// <summary>A sketch ΠA, and the map that made it.</summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class SketchResult<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    internal SketchResult(DenseMatrix<T> sketch, RandomMap map, long rows)
    {
        Sketch = sketch;
        Map = map;
        Rows = rows;
    }

    /// <summary>ΠA.</summary>
    public DenseMatrix<T> Sketch { get; }

    /// <summary>Π. Its input dimension is A's height, up to 2³¹ − 1.</summary>
    public RandomMap Map { get; }

    /// <summary>A's height.</summary>
    public long Rows { get; }
}

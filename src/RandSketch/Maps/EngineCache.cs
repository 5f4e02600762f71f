using System.Numerics;

namespace RandSketch;

/// <summary>Builds the engine for each element type once, when it is first needed.</summary>
internal sealed class EngineCache(
    Func<RunOptions, MapEngine<float>> createSingle,
    Func<RunOptions, MapEngine<double>> createDouble
)
{
    private readonly Lock _gate = new();
    private volatile MapEngine<float>? _single;
    private volatile MapEngine<double>? _double;

    public MapEngine<T> For<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ElementType.Require<T>();
        object? existing = typeof(T) == typeof(float) ? _single : _double;
        if (existing is MapEngine<T> ready)
        {
            return ready;
        }

        lock (_gate)
        {
            if (typeof(T) == typeof(float))
            {
                _single ??= createSingle(run);
                return (MapEngine<T>)(object)_single;
            }

            _double ??= createDouble(run);
            return (MapEngine<T>)(object)_double;
        }
    }
}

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
        if ((typeof(T) == typeof(float) ? (object?)_single : _double) is MapEngine<T> ready)
        {
            return ready;
        }

        lock (_gate)
        {
            return (MapEngine<T>)(
                typeof(T) == typeof(float) ? (object)(_single ??= createSingle(run)) : _double ??= createDouble(run)
            );
        }
    }
}

using System.Collections.Concurrent;
using System.Reflection;

namespace RandSketch.VectorData;

/// <summary>Which arguments of a method must not be null, by the annotations of .NET's own libraries.</summary>
internal static class NullArguments
{
    private static readonly ConcurrentDictionary<MethodBase, bool[]> Known = new();

    /// <summary>A user's own method may accept null whatever it declares, so it refuses none.</summary>
    public static bool[] RefusedBy(MethodBase method) => Known.GetOrAdd(method, Find);

    private static bool[] Find(MethodBase method)
    {
        bool isDotNets = method.DeclaringType?.Namespace?.Split('.')[0] == nameof(System);
        var annotations = new NullabilityInfoContext();
        Type[] typeArguments =
        [
            .. method.DeclaringType?.GenericTypeArguments ?? [],
            .. method.IsGenericMethod ? method.GetGenericArguments() : [],
        ];

        // A collection's item may be null, but not its key. The conversion to a span would take null for no items.
        // A method group, as in Any(r.Tags.Contains), hands its object to CreateDelegate.
        bool Refuses(ParameterInfo parameter) =>
            typeArguments.Contains(parameter.ParameterType)
                ? parameter.Name == "key"
                : method.Name is "op_Implicit" or nameof(MethodInfo.CreateDelegate)
                    || annotations.Create(parameter).WriteState == NullabilityState.NotNull;

        return Array.ConvertAll(method.GetParameters(), parameter =>
            isDotNets && !parameter.ParameterType.IsValueType && Refuses(parameter)
        );
    }
}

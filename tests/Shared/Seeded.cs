using CsCheck;

namespace RandSketch.Testing;

internal static class Seeded
{
    public static Gen<T> Among<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(i => values[i]);

    /// <summary>
    /// Checks a property on the same generated cases in every run. CsCheck's own seed fixes only the first case.
    /// </summary>
    public static void ForAll<T>(this Gen<T> generator, int cases, Action<T> property)
    {
        var random = new PCG(1, 20261220);
        for (int i = 0; i < cases; i++)
        {
            T value = generator.Generate(random, null, out _);
            try
            {
                property(value);
            }
            catch (Exception exception)
            {
                throw new InvalidOperationException($"The property fails for {value}.", exception);
            }
        }
    }
}

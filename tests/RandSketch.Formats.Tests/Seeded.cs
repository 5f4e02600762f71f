using CsCheck;

namespace RandSketch.Formats.Tests;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases in every run. CsCheck's own seed fixes only the first.</summary>
    public static void Check<T>(this Gen<T> cases, int count, Action<T> assert)
    {
        var generator = new PCG(1, 2024);
        for (int i = 0; i < count; i++)
        {
            assert(cases.Generate(generator, null, out _));
        }
    }
}

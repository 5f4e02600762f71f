using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// A query as look-up tables. Each half-byte of a code has a table of the 16 signed sums of four entries. They are
/// rounded to 6 bits, so that four add within a byte. The tables lie in memory that the caller keeps.
/// </summary>
internal readonly unsafe struct SignTable
{
    private const int Levels = 63;

    /// <param name="query">It has 8 entries for each byte of the code, and those bytes are an even number.</param>
    /// <param name="memory">Pinned, and as long as the query.</param>
    [MethodImpl(Compile.Hot)]
    public SignTable(ReadOnlySpan<float> query, Span<float> memory)
    {
        float widest = 0;
        float total = 0;
        for (int i = 0; i < query.Length; i += 4)
        {
            float span = Math.Abs(query[i]) + Math.Abs(query[i + 1]) + Math.Abs(query[i + 2]) + Math.Abs(query[i + 3]);
            widest = float.MaxNative(widest, span);
            total += span;
        }

        Step = 2 * widest / Levels;
        Floor = -total;
        Error = Step * MathF.Sqrt(query.Length / 4 / 12f);
        Start = (byte*)Unsafe.AsPointer(ref memory[0]);
        fixed (float* entries = query)
        {
            CodeTables.Fill(entries, query.Length / 4, Step > 1e-30f ? 1 / Step : 0, Start);
        }
    }

    public byte* Start { get; }

    /// <summary>An inner product is the floor, plus this times the sum of the look-ups.</summary>
    public float Step { get; }

    public float Floor { get; }

    /// <summary>The standard error that rounding the tables adds to an inner product.</summary>
    public float Error { get; }
}

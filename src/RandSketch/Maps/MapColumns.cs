using System.Numerics;

namespace RandSketch;

/// <summary>Generates any one column of a dense map. Entries are made in double, and rounded for float.</summary>
internal abstract class MapColumns
{
    /// <summary>The factor that every entry from <see cref="Fill"/> still lacks.</summary>
    public abstract double Scale { get; }

    /// <summary>Writes a column, before scaling.</summary>
    public abstract void Fill(long column, Span<double> entries);

    /// <summary>Writes a column, scaled and rounded.</summary>
    public unsafe void Write<T>(long column, T* entries, int length)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var exact = new Scratch<double>(length);
        Fill(column, exact.Span);
        Vectors.Convert(exact.Start, null, Scale, entries, length);
    }
}

/// <summary>Entries N(0, 1)/√k.</summary>
internal sealed class GaussianColumns(MapStage stage) : MapColumns
{
    public override double Scale => Math.Sqrt(1.0 / stage.Outputs);

    public override void Fill(long column, Span<double> entries) =>
        stage.Key.Stream(StreamUse.Gaussian).Normals((ulong)column, entries);
}

/// <summary>Entries ±1/√k.</summary>
internal sealed class SignColumns(MapStage stage) : MapColumns
{
    public override double Scale => Math.Sqrt(1.0 / stage.Outputs);

    public override void Fill(long column, Span<double> entries) =>
        stage.Key.Stream(StreamUse.Sign).Signs((ulong)column, 1.0, entries);
}

/// <summary>Each entry is √(3/k) times the throw of a die whose faces are +1, −1 and four zeros.</summary>
internal sealed class AchlioptasColumns(MapStage stage) : MapColumns
{
    public override double Scale => Math.Sqrt(3.0 / stage.Outputs);

    private static ReadOnlySpan<double> Faces => [1, -1, 0, 0, 0, 0];

    public override void Fill(long column, Span<double> entries)
    {
        using var memory = new Scratch<uint>(entries.Length);
        var words = memory.Span;
        stage.Key.Stream(StreamUse.Achlioptas).Words((ulong)column, words);
        for (int i = 0; i < entries.Length; i++)
        {
            // ⌊6·word/2³²⌋ lies from 0 to 5.
            int face = (int)((words[i] * 6UL) >> 32);
            entries[i] = Faces[face];
        }
    }
}

/// <summary>
/// Each entry is N(0, 1)/√(θk) with chance θ, and otherwise 0. A column's kept entries take its normals in turn, so a
/// thin map draws few normals.
/// </summary>
internal sealed class BernoulliColumns(MapStage stage, StreamUse values, StreamUse mask) : MapColumns
{
    public override double Scale => Math.Sqrt(1 / (stage.Density * stage.Outputs));

    public override void Fill(long column, Span<double> entries)
    {
        using var rows = new Scratch<uint>(entries.Length);
        using var normals = new Scratch<double>(entries.Length);
        int kept = Draw(column, rows.Span, normals.Span);
        entries.Clear();
        for (int i = 0; i < kept; i++)
        {
            entries[(int)rows.Span[i]] = normals.Span[i];
        }
    }

    /// <summary>Lists a column's nonzeros and returns their number. Both spans have the column's length.</summary>
    public int Draw(long column, Span<uint> rows, Span<double> normals)
    {
        ulong threshold = (ulong)Math.Ceiling(stage.Density * (1L << 32));
        stage.Key.Stream(mask).Words((ulong)column, rows);

        // The kept rows' numbers overwrite the random words that have been read. The loop needs no branch.
        int kept = 0;
        for (int row = 0; row < rows.Length; row++)
        {
            bool keep = rows[row] < threshold;
            rows[kept] = (uint)row;
            kept += keep ? 1 : 0;
        }

        stage.Key.Stream(values).Normals((ulong)column, normals[..kept]);
        return kept;
    }
}

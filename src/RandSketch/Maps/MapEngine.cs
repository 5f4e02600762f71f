using System.Numerics;

namespace RandSketch;

/// <summary>
/// A map's tables and loops for one element type. Every method runs on the calling thread, may run on many at
/// once, trusts its arguments, and gives each row the same bits whatever rows come with it.
/// </summary>
internal abstract unsafe class MapEngine<T>(int inputs, int outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ExpandedBytes = 256 << 10;

    public int Inputs => inputs;

    public int Outputs => outputs;

    /// <summary>True if each call on dense rows generates the whole matrix again, so that calls should be few and large.</summary>
    public virtual bool Regenerates => false;

    /// <summary>The fewest rows that a call needs to run at full speed.</summary>
    public virtual int EfficientRows => 4;

    /// <summary>Roughly the arithmetic for one row with this many stored entries, in GEMM multiply-adds of equal time.</summary>
    public abstract double Cost(double entries);

    /// <summary>A chance to build tables on several threads before <paramref name="rows"/> are applied.</summary>
    public virtual void Prepare(RowMatrix<T> rows, RunOptions run) { }

    public abstract void Apply(RawMatrix<T> input, RawMatrix<T> output);

    public abstract void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output);

    /// <summary>The default expands a few rows at a time.</summary>
    public virtual void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        int batch = (int)Math.Clamp(ExpandedBytes / ((long)inputs * sizeof(T)), 1, input.Rows);
        using var memory = new Scratch<T>((long)batch * inputs);
        for (int first = 0; first < input.Rows; first += batch)
        {
            var expanded = memory.AsMatrix(Math.Min(batch, input.Rows - first), inputs);
            for (int row = 0; row < expanded.Rows; row++)
            {
                input.ExpandRow(first + row, expanded.Row(row));
            }

            Apply(expanded, output.Slice(first, expanded.Rows));
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// A map's tables and loops for one element type. Methods trust their arguments. Each runs on the calling thread, and
/// several threads may call at once. A row gets the same bits whatever rows come with it.
/// </summary>
internal abstract unsafe class MapEngine<T>(int inputs, int outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Sparse rows are made dense this much at a time, so that they are still in cache when they are mapped.
    private const int ExpandedBytes = 256 << 10;

    public int Inputs => inputs;

    public int Outputs => outputs;

    /// <summary>
    /// True if each call on dense rows generates the whole matrix again, so that calls should be few and large.
    /// </summary>
    public virtual bool Regenerates => false;

    /// <summary>The fewest rows that a call needs to run at full speed.</summary>
    public virtual int EfficientRows => 4;

    /// <summary>
    /// The rough time for one row with this many stored entries. The unit is one multiply-add inside GEMM.
    /// </summary>
    public abstract double Cost(double entries);

    /// <summary>A chance to build tables on several threads before <paramref name="rows"/> are applied.</summary>
    public virtual void Prepare(RowMatrix<T> rows, RunOptions run) { }

    /// <summary>Writes Πx for each row x.</summary>
    public abstract void Apply(RawMatrix<T> input, RawMatrix<T> output);

    /// <summary>Writes Πᵀy for each row y.</summary>
    public abstract void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output);

    /// <summary>Writes Πx for each sparse row x. By default the rows are made dense, a few at a time.</summary>
    public virtual void Apply(SparseMatrix<T> input, RawMatrix<T> output)
    {
        long rowBytes = (long)inputs * sizeof(T);
        int batch = (int)Math.Clamp(ExpandedBytes / rowBytes, 1, input.Rows);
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

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The fast Johnson–Lindenstrauss transform of Ailon and Chazelle: pad, apply HD, then a thin Bernoulli map.</summary>
internal sealed unsafe class FjltMap<T>(MapStage stage, RunOptions run) : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Below this many rows, filling a whole panel costs more than it saves.
    private const int FewestPackedRows = 8;

    private readonly SparseMatrix<T> _mix = DrawMix(stage, run);
    private readonly SignedHadamard<T> _flatten = new(stage.Key.Stream(StreamUse.FjltSigns), 0, stage.Padded);

    public override int EfficientRows => PackedMatrix<T>.PanelWidth;

    public override double Cost(double entries) => (40.0 * _flatten.Length) + (4.0 * _mix.StoredEntries);

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        int width = PackedMatrix<T>.PanelWidth;
        for (int first = 0; first < input.Rows; first += width)
        {
            int rows = Math.Min(width, input.Rows - first);
            if (
                rows < FewestPackedRows
                || PackedMatrix<T>.Length(_flatten.Length, rows) * sizeof(T) > MemoryLimit.AlwaysAllowedBytes
            )
            {
                ApplySingly(input.Slice(first, rows), output.Slice(first, rows));
            }
            else
            {
                ApplyPanel(input.Slice(first, rows), output.Slice(first, rows));
            }
        }
    }

    public override void ApplyTranspose(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            work.Span.Clear();
            for (int i = 0; i < Outputs; i++)
            {
                var indices = _mix.RowIndices(i);
                var values = _mix.RowValues(i);
                for (int entry = 0; entry < indices.Length; entry++)
                {
                    work.Start[indices[entry]] += values[entry] * input[row][i];
                }
            }

            _flatten.Undo(work.Start);
            work.Span[..Inputs].CopyTo(output.Row(row));
        }
    }

    private static SparseMatrix<T> DrawMix(MapStage stage, RunOptions run)
    {
        MemoryLimit.RequireScratch(
            16.0 * stage.Density * stage.Padded * stage.Outputs,
            2,
            "The fjlt map's sparse factor"
        );
        var columns = new BernoulliColumns(stage, StreamUse.FjltValues, StreamUse.FjltMask);
        var transposed = new RowBuffer<T>(stage.Outputs, sparse: true);
        uint[] rows = new uint[stage.Outputs];
        double[] normals = new double[stage.Outputs];
        (int[] indices, T[] values) = (new int[stage.Outputs], new T[stage.Outputs]);
        for (int column = 0; column < stage.Padded; column++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int kept = columns.Draw(column, rows, normals);
            for (int i = 0; i < kept; i++)
            {
                (indices[i], values[i]) = ((int)rows[i], T.CreateTruncating(normals[i] * columns.Scale));
            }

            transposed.Append(SparseMatrix<T>.Trusted(stage.Outputs, new long[] { 0, kept }, indices, values));
        }

        return ((SparseMatrix<T>)transposed.AsMatrix()).Transposed();
    }

    /// <summary>The same chain of multiply-adds as <see cref="SparseProduct"/>, so the bits match.</summary>
    [MethodImpl(Compile.Hot)]
    private void ApplySingly(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _flatten.ApplyPadded(input[row], Inputs, work.Start, input[row + 1]);
            for (int i = 0; i < Outputs; i++)
            {
                var indices = _mix.RowIndices(i);
                var values = _mix.RowValues(i);
                T sum = T.Zero;
                for (int entry = 0; entry < indices.Length; entry++)
                {
                    sum = T.MultiplyAddEstimate(values[entry], work.Start[indices[entry]], sum);
                }

                output[row][i] = sum;
            }
        }
    }

    /// <summary>With the rows across the lanes of a panel, each nonzero serves them all at once.</summary>
    private void ApplyPanel(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var flattened = new Scratch<T>((long)input.Rows * _flatten.Length);
        using var panel = new Scratch<T>(PackedMatrix<T>.Length(_flatten.Length, input.Rows));
        using var products = new Scratch<T>((long)Outputs * input.Rows);
        var rows = flattened.AsMatrix(input.Rows, _flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _flatten.ApplyPadded(input[row], Inputs, rows[row], input[row + 1]);
        }

        var packed = new PackedMatrix<T>(panel.Start, _flatten.Length, input.Rows);
        packed.Pack(Operand<T>.TransposeOf(rows));
        SparseProduct.Multiply(_mix, packed, products.AsMatrix(Outputs, input.Rows));
        Transposition.Copy(products.AsMatrix(Outputs, input.Rows), output);
    }
}

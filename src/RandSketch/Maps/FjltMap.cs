using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The fast Johnson–Lindenstrauss transform of Ailon and Chazelle: pad, apply HD, then a thin Bernoulli map.
/// </summary>
internal sealed unsafe class FjltMap<T>(MapStage stage, RunOptions run) : MapEngine<T>(stage.Inputs, stage.Outputs)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Below this many rows, filling a whole panel costs more than it saves.
    private const int FewestPackedRows = 8;

    // One padded coordinate of the transform, and one entry of the sparse factor, in the units of Cost.
    private const double CoordinateCost = 40;
    private const double EntryCost = 4;

    // An index and a double take 12 bytes. The rest allows for the room that a growing buffer keeps spare.
    private const double BytesPerEntry = 16;

    // The paper's map is PHD. These are P and HD.
    private readonly SparseMatrix<T> _sparseFactor = DrawSparseFactor(stage, run);
    private readonly SignedHadamard<T> _flatten = new(stage.Key.Stream(StreamUse.FjltSigns), line: 0, stage.Padded);

    public override int EfficientRows => PackedMatrix<T>.PanelWidth;

    public override double Cost(double entries) =>
        (CoordinateCost * _flatten.Length) + (EntryCost * _sparseFactor.StoredEntries);

    public override void Apply(RawMatrix<T> input, RawMatrix<T> output)
    {
        int panelWidth = PackedMatrix<T>.PanelWidth;
        for (int first = 0; first < input.Rows; first += panelWidth)
        {
            int rows = Math.Min(panelWidth, input.Rows - first);
            long panelBytes = PackedMatrix<T>.Length(_flatten.Length, rows) * sizeof(T);
            if (rows < FewestPackedRows || panelBytes > MemoryLimit.AlwaysAllowedBytes)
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
                var indices = _sparseFactor.RowIndices(i);
                var values = _sparseFactor.RowValues(i);
                for (int entry = 0; entry < indices.Length; entry++)
                {
                    work.Start[indices[entry]] += values[entry] * input[row][i];
                }
            }

            _flatten.Undo(work.Start);
            work.Span[..Inputs].CopyTo(output.Row(row));
        }
    }

    /// <summary>The factor is defined column by column, so its transpose is drawn first.</summary>
    private static SparseMatrix<T> DrawSparseFactor(MapStage stage, RunOptions run)
    {
        double bytes = BytesPerEntry * stage.Density * stage.Padded * stage.Outputs;
        MemoryLimit.RequireScratch(bytes, copies: 2, "The fjlt map's sparse factor");

        var columns = new BernoulliColumns(stage, StreamUse.FjltValues, StreamUse.FjltMask);
        var transposed = new RowBuffer<T>(stage.Outputs, sparse: true);
        uint[] rows = new uint[stage.Outputs];
        double[] normals = new double[stage.Outputs];
        int[] indices = new int[stage.Outputs];
        var values = new T[stage.Outputs];
        for (int column = 0; column < stage.Padded; column++)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int kept = columns.Draw(column, rows, normals);
            for (int i = 0; i < kept; i++)
            {
                indices[i] = (int)rows[i];
                values[i] = T.CreateTruncating(normals[i] * columns.Scale);
            }

            long[] rowStarts = [0, kept];
            transposed.Append(SparseMatrix<T>.Trusted(stage.Outputs, rowStarts, indices, values));
        }

        return ((SparseMatrix<T>)transposed.AsMatrix()).Transposed();
    }

    /// <summary>
    /// Takes one row at a time. Its multiply-adds are those of <see cref="SparseProduct"/>, so the bits match.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void ApplySingly(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var work = new Scratch<T>(_flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _flatten.ApplyPadded(input[row], Inputs, work.Start, next: input[row + 1]);
            for (int i = 0; i < Outputs; i++)
            {
                var indices = _sparseFactor.RowIndices(i);
                var values = _sparseFactor.RowValues(i);
                T sum = T.Zero;
                for (int entry = 0; entry < indices.Length; entry++)
                {
                    sum = T.MultiplyAddEstimate(values[entry], work.Start[indices[entry]], sum);
                }

                output[row][i] = sum;
            }
        }
    }

    /// <summary>
    /// Lays the rows across the lanes of a panel, so that each entry of the factor serves them all at once.
    /// </summary>
    private void ApplyPanel(RawMatrix<T> input, RawMatrix<T> output)
    {
        using var flattened = new Scratch<T>((long)input.Rows * _flatten.Length);
        using var panel = new Scratch<T>(PackedMatrix<T>.Length(_flatten.Length, input.Rows));
        using var products = new Scratch<T>((long)Outputs * input.Rows);
        var rows = flattened.AsMatrix(input.Rows, _flatten.Length);
        for (int row = 0; row < input.Rows; row++)
        {
            _flatten.ApplyPadded(input[row], Inputs, rows[row], next: input[row + 1]);
        }

        var packed = new PackedMatrix<T>(panel.Start, _flatten.Length, input.Rows);
        packed.Pack(Operand<T>.TransposeOf(rows));
        SparseProduct.Multiply(_sparseFactor, packed, products.AsMatrix(Outputs, input.Rows));
        Transposition.Copy(products.AsMatrix(Outputs, input.Rows), output);
    }
}

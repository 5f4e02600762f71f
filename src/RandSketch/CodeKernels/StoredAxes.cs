namespace RandSketch;

/// <summary>
/// A map that is given as a matrix, with an axis in each row. It is packed once for GEMM in each direction.
/// </summary>
internal sealed unsafe class StoredAxes(DenseMatrix<float> axes) : MapEngine<float>(axes.Columns, axes.Rows)
{
    private readonly Lazy<AlignedBuffer<float>> _forward = new(() => Pack(axes, transpose: true));
    private readonly Lazy<AlignedBuffer<float>> _backward = new(() => Pack(axes, transpose: false));

    public override double Cost(double entries) => entries * Outputs;

    public override void Apply(RawMatrix<float> input, RawMatrix<float> output) =>
        Multiply(input, _forward.Value, output);

    public override void ApplyTranspose(RawMatrix<float> input, RawMatrix<float> output) =>
        Multiply(input, _backward.Value, output);

    private static void Multiply(RawMatrix<float> input, AlignedBuffer<float> packed, RawMatrix<float> output)
    {
        Gemm.Multiply(input, new PackedMatrix<float>(packed.Start, input.Columns, output.Columns), output);
        GC.KeepAlive(packed);
    }

    private static AlignedBuffer<float> Pack(DenseMatrix<float> matrix, bool transpose)
    {
        using var pinned = matrix.Pin();
        var source = transpose ? Operand<float>.TransposeOf(pinned.Raw) : pinned.Raw;
        var memory = new AlignedBuffer<float>(PackedMatrix<float>.Length(source.Rows, source.Columns), zeroed: false);
        new PackedMatrix<float>(memory.Start, source.Rows, source.Columns).Pack(source);
        return memory;
    }
}

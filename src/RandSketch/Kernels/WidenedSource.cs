using System.Numerics;

namespace RandSketch;

/// <summary>Float rows as doubles, converted a few megabytes at a time, so that the whole is never copied.</summary>
internal sealed class WidenedSource(RowSource<float> source) : RowSource<double>
{
    public override long? KnownRows => source.KnownRows;

    public override int Columns => source.Columns;

    public override bool IsSparse => source.IsSparse;

    public override bool CanReread => source.CanReread;

    public static RowSource<double> Of<T>(RowSource<T> rows)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        rows as RowSource<double> ?? new WidenedSource((RowSource<float>)(object)rows);

    /// <summary>Rows in memory as doubles: themselves, or a copy.</summary>
    public static RowMatrix<double> Whole<T>(RowMatrix<T> rows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        rows switch
        {
            RowMatrix<double> wide => wide,
            SparseMatrix<T> sparse => sparse.Converted<double>(),
            _ => rows.ToDense().Converted<T, double>(run),
        };

    public override IEnumerable<RowMatrix<double>> ReadBlocks(RunOptions? run = null)
    {
        run ??= RunOptions.Default;
        DenseMatrix<double>? buffer = null;
        foreach (var (rows, _) in source.InPieces(run))
        {
            if (rows is SparseMatrix<float> sparse)
            {
                yield return sparse.Converted<double>();
                continue;
            }

            // No later block is taller than the first.
            buffer ??= DenseMatrix<double>.Uninitialized(rows.Rows, Columns);
            var block = buffer.Slice(0, rows.Rows);
            rows.ToDense().ConvertTo(block, run);
            yield return block;
        }
    }
}

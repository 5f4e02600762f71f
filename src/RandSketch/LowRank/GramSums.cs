using System.Numerics;

namespace RandSketch;

/// <summary>
/// AᵀA, summed as blocks go by. Recent rows are summed in the element type, and earlier ones in double.
/// </summary>
internal sealed class GramSums<T>(int columns, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>About the most roundings that an entry is off by.</summary>
    public const double Roundings = 16;

    // Sums move into double after this many rows, which is what bounds their error.
    private const int RowsPerSum = 256 * Gemm.DepthChunk;

    private readonly DenseMatrix<T> _recent = new(columns, columns);
    private DenseMatrix<double>? _earlier;

    public void Add(NumberedRows<T> block)
    {
        int taken = 0;
        while (taken < block.Rows.Rows)
        {
            long leftInSum = RowsPerSum - ((block.First + taken) % RowsPerSum);
            int count = (int)Math.Min(block.Rows.Rows - taken, leftInSum);
            GramTriangle.Add(block.Rows.Slice(taken, count).ToDense(), _recent, run);
            taken += count;
            if (count == leftInSum)
            {
                MoveIntoDouble();
            }
        }
    }

    /// <summary>The whole matrix, over all processes. No block may be added afterwards.</summary>
    public DenseMatrix<T> Finish(Partition? partition)
    {
        if (_earlier is not null)
        {
            MoveIntoDouble();
            _earlier.ConvertTo(_recent, run);
        }

        partition?.Sum(_recent);
        GramTriangle.Mirror(_recent);
        return _recent;
    }

    private void MoveIntoDouble()
    {
        _earlier ??= new DenseMatrix<double>(columns, columns);
        _earlier.AddScaled(1, _recent.Converted<T, double>(run));
        _recent.Clear(run);
    }
}

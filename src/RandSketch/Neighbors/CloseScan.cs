using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Finds the pairs of a panel's row and a tile's row whose squared distance may be within the tile row's limit.
/// It errs only on the side of reporting too many, since each pair's error bound is taken off first.
/// </summary>
internal sealed unsafe class CloseScan(RowNorms panel, GramTile tile, Action<int, int> found)
{
    private readonly int _width = tile.Norms.Lengths.Length;

    /// <summary>For each tile row, in the panel's scaled units. <c>found</c> may lower them.</summary>
    public float[] Limits { get; } = new float[tile.Norms.Squares.Length];

    /// <summary>Added to the squared distances of each panel row, if not null.</summary>
    public float[]? Offsets { get; init; }

    /// <summary>Rounds a limit up into a float.</summary>
    public static float AsLimit(double limit) => float.BitIncrement((float)limit);

    /// <summary>Scans the panel's rows from <paramref name="firstRow"/> on.</summary>
    public void Run(int firstRow)
    {
        int stride = (_width + 15) & ~15,
            total = panel.Lengths.Length;
        using var memory = new Scratch<float>(Gemm.BlockRows * stride);
        for (int first = firstRow; first < total; first += Gemm.BlockRows)
        {
            var products = new RawMatrix<float>(memory.Start, Math.Min(Gemm.BlockRows, total - first), _width, stride);
            tile.Multiply(first, products);
            var loop = new BlockLoop(this, panel, tile.Norms, products, first, found);
            Simd.Run<float, BlockLoop>(ref loop);
        }
    }

    private readonly struct BlockLoop(
        CloseScan scan,
        RowNorms panel,
        RowNorms tile,
        RawMatrix<float> products,
        int firstRow,
        Action<int, int> found
    ) : ISimdLoop<float>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, float>
        {
            fixed (
                float* squares = tile.Squares,
                    errors = tile.Errors,
                    limits = scan.Limits
            )
            {
                for (int row = firstRow; row < firstRow + products.Rows; row++)
                {
                    float* product = products[row - firstRow];
                    float offset = scan.Offsets?[row] ?? 0,
                        own = panel.Squares[row] - panel.Errors[row] + offset - (1e-6f * Math.Abs(offset));
                    for (int j = 0; j < products.Columns; j += TS.Count)
                    {
                        // NaN, from a query too large for the panel's scale, counts as close.
                        TV least = TS.MultiplyAdd(
                            TS.Load(product + j),
                            TS.Create(-2),
                            TS.Add(TS.Subtract(TS.Load(squares + j), TS.Load(errors + j)), TS.Create(own))
                        );
                        for (
                            ulong close =
                                ~TS.TopBits(TS.LessThan(TS.Load(limits + j), least))
                                & ((1UL << Math.Min(products.Columns - j, TS.Count)) - 1);
                            close != 0;
                            close &= close - 1
                        )
                        {
                            found(row, j + BitOperations.TrailingZeroCount(close));
                        }
                    }
                }
            }
        }
    }
}

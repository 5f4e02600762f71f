using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Turns the inner products of a panel's rows x with a tile's rows y into lower bounds on ‖x‖² + ‖y‖² − 2x·y. It
/// reports each pair whose bound is not above the tile row's limit.
/// </summary>
internal unsafe struct CloseFilter : ISimdLoop<float>
{
    /// <summary>
    /// The tile's arrays and each row of products are read in whole vectors, of at most this many floats.
    /// </summary>
    public const int Padding = 16;

    /// <summary>The share of an offset that is allowed for rounding it to float and adding it.</summary>
    public const double OffsetRounding = 1e-6;

    public float[] PanelSquares;
    public float[] PanelErrors;

    /// <summary>Added to the squared distances of each panel row, if not null.</summary>
    public float[]? PanelOffsets;

    public float[] TileSquares;
    public float[] TileErrors;
    public float[] Limits;

    /// <summary>Takes the panel's row and the tile's row. It may lower the limits.</summary>
    public Action<int, int> Found;

    private RawMatrix<float> _products;
    private int _firstRow;

    /// <summary>Scans the products of the panel's rows from <paramref name="firstRow"/> on.</summary>
    public void Scan(RawMatrix<float> products, int firstRow)
    {
        _products = products;
        _firstRow = firstRow;
        Simd.Run<float, CloseFilter>(ref this);
    }

    [MethodImpl(Compile.Hot)]
    public readonly void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        fixed (float* squares = TileSquares)
        fixed (float* errors = TileErrors)
        fixed (float* limits = Limits)
        {
            for (int row = _firstRow; row < _firstRow + _products.Rows; row++)
            {
                float* product = _products[row - _firstRow];
                float offset = PanelOffsets?[row] ?? 0;
                float panelPart =
                    PanelSquares[row] - PanelErrors[row] + offset - ((float)OffsetRounding * Math.Abs(offset));
                for (int j = 0; j < _products.Columns; j += TS.Count)
                {
                    TV tilePart = TS.Subtract(TS.Load(squares + j), TS.Load(errors + j));
                    TV bound = TS.MultiplyAdd(
                        TS.Load(product + j),
                        TS.Create(-2),
                        TS.Add(tilePart, TS.Create(panelPart))
                    );

                    // NaN, from a query too large for the panel's scale, is not far. So it counts as close.
                    ulong far = TS.TopBits(TS.LessThan(TS.Load(limits + j), bound));
                    ulong inTile = (1UL << Math.Min(_products.Columns - j, TS.Count)) - 1;
                    for (ulong close = ~far & inTile; close != 0; close &= close - 1)
                    {
                        Found(row, j + BitOperations.TrailingZeroCount(close));
                    }
                }
            }
        }
    }
}

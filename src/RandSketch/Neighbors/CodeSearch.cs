using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A query in the code space.</summary>
/// <param name="Points">Holds its point, at <paramref name="Row"/>.</param>
/// <param name="Products">Holds its inner products with the cells' centres, at <paramref name="Row"/>.</param>
/// <param name="Row">Its row in those two.</param>
/// <param name="Offset">What its scores leave out, the same for every row.</param>
/// <param name="Factor">What it was multiplied by before it was coded.</param>
/// <param name="Length">Its length after that, in scaled units, before centring.</param>
internal readonly record struct CodedQuery(
    DenseMatrix<float> Points,
    DenseMatrix<float> Products,
    int Row,
    double Offset,
    double Factor,
    double Length
)
{
    public ReadOnlySpan<float> Point => Points.Row(Row);
}

/// <summary>
/// Takes queries into the code space, and estimates their scores from the codes. <see cref="QuerySearch{T}"/> decides
/// how far each goes.
/// </summary>
internal sealed unsafe class CodeSearch<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough for the product with the centres to run at full speed.
    private const int QueriesPerPiece = 48;

    // Covers float32's rounding of the terms of an estimate, as a share of their size.
    private const float EstimateRounding = 2e-6f;

    // Covers squares that underflow float32, which happens beside a row that dwarfs the rest.
    private const float SmallestEstimate = 1e-33f;

    private readonly PinnedMatrix<float> _codes;
    private readonly PinnedMatrix<float> _factors;
    private readonly PackedFactor<float> _centers;
    private readonly int[] _cellOfRow;

    // For the inner product only: how far rotating in the rows' own type may have moved a point as long as the mean.
    private readonly float? _meanRounding;

    public CodeSearch(MeasuredRows<T> rows, CodeSpace space, CodedRows coded)
    {
        Rows = rows;
        Space = space;
        Coded = coded;
        Shapes = new CellShapes(coded, space);
        _cellOfRow = coded.CellOfEachRow();
        _meanRounding =
            rows.Metric == Metric.Dot
                ? (float)(16 * ElementType.Roundoff<T>() * Distances.Length<float>(Shapes.Mean))
                : null;
        _codes = coded.Codes.Pin();
        _factors = coded.Factors.Pin();
        _centers = new(coded.Centers, RunOptions.OneThread, transpose: true);
    }

    public MeasuredRows<T> Rows { get; }

    public CodeSpace Space { get; }

    public CodedRows Coded { get; }

    public CellShapes Shapes { get; }

    public int CellOf(int row) => _cellOfRow[row];

    /// <summary>
    /// Each query goes on until the share of its neighbours that it expects to miss is under
    /// <paramref name="allowedMisses"/>.
    /// </summary>
    public SearchResult Search(MeasuredRows<T> queries, int k, double allowedMisses, RunOptions run)
    {
        var result = new SearchResult(queries.Count, Math.Min(k, Rows.Count));
        long done = 0;
        ParallelLoop.ForRanges(queries.Count, QueriesPerPiece, run, (first, count) =>
        {
            using var search = new QuerySearch<T>(this, queries, result, allowedMisses);
            var coded = Encode(queries.Slice(first, count));
            for (int i = 0; i < count; i++)
            {
                search.Run(first + i, coded[i]);
            }

            run.Progress?.Report(new("searching", Interlocked.Add(ref done, count), queries.Count));
        });
        return result;
    }

    public CodedQuery[] Encode(MeasuredRows<T> queries)
    {
        var (points, offsets) = Space.Embed(queries, asQueries: true, RunOptions.OneThread);
        var products = DenseMatrix<float>.Uninitialized(queries.Count, Coded.Cells);
        _centers.Multiply(points, products, RunOptions.OneThread);
        var coded = new CodedQuery[queries.Count];
        for (int row = 0; row < coded.Length; row++)
        {
            double factor = Space.QueryFactor(queries, row);
            coded[row] = new(points, products, row, offsets[row], factor, queries.Lengths[row] * factor * Space.Scale);
        }

        return coded;
    }

    /// <summary>A true distance on the scale of the estimates.</summary>
    public double ScoreOf(double distance, in CodedQuery query) =>
        (Rows.AsScore(distance) * (Rows.Metric == Metric.Dot ? query.Factor : 1) * Space.Scale * Space.Scale)
        - query.Offset;

    /// <summary>Adds the estimated scores of a cell's rows to the candidates, and returns the least.</summary>
    [MethodImpl(Compile.Hot)]
    public float Scan(in CodedQuery query, in CodeScan scan, int cell, Candidates candidates)
    {
        int start = Coded.CellStarts[cell];
        int end = Coded.CellStarts[cell + 1];
        if (start == end)
        {
            return float.PositiveInfinity;
        }

        float distance = (float)Distances.Between(query.Point, Coded.Centers.Row(cell));

        // A projection errs by the two rows' whole lengths, however near the query is to the centre.
        float reach = Space.Projects ? Math.Max(distance, MathF.Sqrt(2) * (float)query.Length) : distance;
        var geometry = new CellGeometry(distance * distance, reach, MathF.Sqrt(Shapes.CenterSquares[cell]));
        int firstSlot = candidates.Estimates.Length;
        for (int block = start / CodeScan.BlockRows; block <= (end - 1) / CodeScan.BlockRows; block++)
        {
            int slot = candidates.AddBlock(block);
            fixed (
                float* estimates = candidates.Estimates[slot..],
                    errors = candidates.Errors[slot..]
            )
            {
                EstimateBlock(scan, block, geometry, estimates, errors);
            }
        }

        var added = candidates.Estimates[firstSlot..];
        int before = start % CodeScan.BlockRows;
        added[..before].Fill(float.PositiveInfinity);
        added[(before + end - start)..].Fill(float.PositiveInfinity);
        return LowerBounds.Least(added);
    }

    public void Dispose()
    {
        _codes.Dispose();
        _factors.Dispose();
        _centers.Dispose();
    }

    /// <summary>Rounding is no random error, so its most is taken off each estimate.</summary>
    [MethodImpl(Compile.Hot)]
    private void EstimateBlock(in CodeScan scan, int block, CellGeometry cell, float* estimates, float* errors)
    {
        scan.Products((byte*)_codes.Raw[block], estimates);
        float* constants = _factors.Raw[0] + ((long)block * CodeScan.BlockRows);
        float* slopes = constants + _factors.Raw.Stride;
        float* spreads = slopes + _factors.Raw.Stride;
        float tableError = scan.Error;
        float radiusPerSlope = MathF.Sqrt(Space.Dimension) / 2;
        var square = new Vector<float>((cell.Square * (1 - EstimateRounding)) - SmallestEstimate);
        for (int i = 0; i < CodeScan.BlockRows; i += Vector<float>.Count)
        {
            var constant = Vector.Load(constants + i);
            var slope = Vector.Load(slopes + i);
            var rounding = Vector.Abs(constant) * EstimateRounding;
            if (_meanRounding is { } meanRounding)
            {
                // A constant for the inner product is a difference of squared lengths, so their size counts, not its
                // own.
                var length = (slope * radiusPerSlope) + new Vector<float>(cell.CenterLength);
                rounding += length * ((length * EstimateRounding) + new Vector<float>(meanRounding));
            }

            (constant + square - rounding - (slope * Vector.Load(estimates + i))).Store(estimates + i);
            ((Vector.Load(spreads + i) * cell.Reach) + (slope * tableError)).Store(errors + i);
        }
    }

    /// <param name="Square">The query's squared distance from the centre.</param>
    /// <param name="Reach">The length that scales the rows' errors.</param>
    /// <param name="CenterLength">The centre's distance from the mean.</param>
    private readonly record struct CellGeometry(float Square, float Reach, float CenterLength);
}

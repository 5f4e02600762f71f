using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Queries made ready to meet codes. Each is rotated as the rows were, and held in 16-bit whole numbers. It turns a
/// product with a decoded row into an estimated distance.
/// </summary>
internal sealed class ScoredQueries
{
    // The scan compares keys in float32. Limits are raised by this share of their terms, which covers its rounding.
    private const double KeyRounding = 1e-5;
    private const double SmallestKey = 1e-36;

    private readonly Codec _codec;

    // The part of each query's distances that no row changes: ‖y − c‖² in the space's units, or ⟨y, c⟩ for dot.
    private readonly double[] _offsets;
    private readonly bool[] _isZero;

    /// <summary>Makes room for so many queries.</summary>
    public ScoredQueries(Codec codec, int count)
    {
        Count = count;
        _codec = codec;
        _offsets = new double[count];
        _isZero = new bool[count];
        Factors = new float[count];
        int tiles = (count + PairProducts.TileQueries - 1) / PairProducts.TileQueries;
        Pairs = new DenseMatrix<float>(tiles * PairProducts.TileQueries, (codec.Layout.Axes + 1) / 2);
    }

    public int Count { get; private set; }

    /// <summary>A row for each query. Each word holds two coordinates, and is no float.</summary>
    public DenseMatrix<float> Pairs { get; }

    /// <summary>What turns each query's whole products back into true ones.</summary>
    public float[] Factors { get; }

    private Metric Metric => _codec.Space.Metric;

    public static ScoredQueries Of<T>(Codec codec, RowMatrix<T> queries, long firstQuery, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var scored = new ScoredQueries(codec, queries.Rows);

        // An inner product is ⟨y, c⟩ + ⟨y, r⟩, so there the query is not centred.
        var space = codec.Space;
        var querySpace = space.Metric == Metric.Dot ? space with { Center = new double[space.Dimension] } : space;
        ParallelLoop.ForRanges(queries.Rows, codec.BatchRows, run, (first, count) =>
        {
            var place = new RowPlace("queries", firstQuery + first);
            var own = queries.Slice(first, count);
            own.RequireFinite(place.Name, place.First);
            scored.Prepare(querySpace, space.Densify(own, place.First, RunOptions.OneThread), first, place);
        });
        return scored;
    }

    /// <summary>Replaces these queries by some of another's.</summary>
    public void CopyFrom(ScoredQueries all, ReadOnlySpan<int> chosen)
    {
        Count = chosen.Length;
        for (int i = 0; i < chosen.Length; i++)
        {
            _offsets[i] = all._offsets[chosen[i]];
            _isZero[i] = all._isZero[chosen[i]];
            Factors[i] = all.Factors[chosen[i]];
            all.Pairs.Row(chosen[i]).CopyTo(Pairs.Row(i));
        }
    }

    /// <summary>
    /// The term of a row's key that does not depend on the query. Keys order the rows as distances do.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public float Base(RowHeader header)
    {
        if (header.IsZeroRow)
        {
            return float.NegativeInfinity;
        }

        double square = (double)header.Length * header.Length;
        return Metric == Metric.Dot ? 0 : (float)(_codec.SquareTerm(header) - (KeyRounding * square));
    }

    [MethodImpl(Compile.Inline)]
    public float Slope(RowHeader header) => (Metric == Metric.Dot ? 1 : 2) * _codec.ScoreScale(header);

    /// <summary>An estimate that falls below 0 is left there, since it still orders the rows.</summary>
    public double Distance(int query, RowHeader header, int product)
    {
        if (header.IsZeroRow || _isZero[query])
        {
            return 1;
        }

        double scale = _codec.Space.Scale;
        double along = (double)_codec.ScoreScale(header) * Factors[query] * product;
        if (Metric == Metric.Dot)
        {
            // Subtracting from 0 never gives −0, as negating would.
            return 0 - (_offsets[query] + (along * scale * scale));
        }

        // ‖y − x‖² = ‖y − c‖² + ‖r‖² − 2⟨y − c, r⟩, and between unit vectors that is twice the cosine distance.
        double square = _offsets[query] + _codec.SquareTerm(header) - (2 * along);
        return Metric == Metric.L2
            ? double.CopySign(Math.Sqrt(Math.Abs(square)), square) * scale
            : square * scale * scale / 2;
    }

    /// <summary>A key that every row within this distance of the query stays under.</summary>
    public float KeyLimit(int query, double distance)
    {
        if (double.IsPositiveInfinity(distance) || _isZero[query])
        {
            return float.PositiveInfinity;
        }

        double scale = _codec.Space.Scale;
        double offset = _offsets[query];
        if (Metric == Metric.Dot)
        {
            double key = (distance + offset) / scale / scale;
            double cancelled = 4 * ElementType.Roundoff<double>() * Math.Abs(offset) / scale / scale;
            return (float)(key + (KeyRounding * Math.Abs(key)) + cancelled + SmallestKey);
        }

        double square =
            Metric == Metric.L2 ? distance / scale * Math.Abs(distance / scale) : 2 * distance / scale / scale;
        return (float)(square - offset + (KeyRounding * (Math.Abs(square) + offset)) + SmallestKey);
    }

    [MethodImpl(Compile.Hot)]
    private void Prepare<T>(ResidualSpace querySpace, DenseMatrix<T> queries, int firstQuery, RowPlace place)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var batch = new CoordinateBatch(_codec);
        Span<Residual> residuals = stackalloc Residual[queries.Rows];
        for (int row = 0; row < queries.Rows; row++)
        {
            residuals[row] = querySpace.Subtract(queries, row, batch.Residuals.Row(row), place);
        }

        _codec.Axes.Apply(batch.Residuals.Slice(0, queries.Rows), batch.Coordinates.Slice(0, queries.Rows));
        for (int row = 0; row < queries.Rows; row++)
        {
            int query = firstQuery + row;
            var (length, factor, isZero) = residuals[row];
            _isZero[query] = isZero;
            _offsets[query] = Metric == Metric.Dot ? AlongCenter<T>(queries.Row(row)) : length * length;
            Factors[query] = (float)(length / PairProducts.QueryLength / PairProducts.RowUnit);
            Round(batch.Coordinates.Row(row), factor, MemoryMarshal.Cast<float, short>(Pairs.Row(query)));
        }
    }

    /// <summary>Boosting the query's bands does for the rows' too, and is done only once.</summary>
    [MethodImpl(Compile.Hot)]
    private void Round(ReadOnlySpan<float> coordinates, float toUnitLength, Span<short> whole)
    {
        var layout = _codec.Layout;
        int axis = 0;
        for (int band = 0; band < layout.Bands.Length; band++)
        {
            float scale = toUnitLength * layout.BoostOf(band) * PairProducts.QueryLength;
            for (int end = axis + layout.Bands[band].Axes; axis < end; axis++)
            {
                whole[axis] = (short)MathF.Round(coordinates[axis] * scale);
            }
        }
    }

    private double AlongCenter<T>(ReadOnlySpan<T> query)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] center = _codec.Space.Center;
        double sum = 0;
        for (int i = 0; i < query.Length; i++)
        {
            sum += double.CreateTruncating(query[i]) * center[i];
        }

        return sum;
    }
}

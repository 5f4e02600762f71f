using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>How hard a search tries: the cells that it scans, and the standard errors within which a row is measured exactly.</summary>
internal readonly record struct Effort(int Probes, float Confidence)
{
    public static Effort Exact { get; } = new(int.MaxValue, float.PositiveInfinity);

    /// <summary>
    /// Calibration saw only the index's own rows. A query that lies farther out than they do has its neighbours spread
    /// over more cells, and more of them nearly tied. <paramref name="farness"/> is its squared distance from its cell's centre over theirs.
    /// </summary>
    public Effort ForQuery(double farness) => farness > 1
        ? new((int)Math.Min(int.MaxValue, Math.Ceiling(Probes * Math.Pow(farness, 3))), Confidence + (float)Math.Min(1, farness - 1))
        : this;
}

/// <summary>A query in the code space, with its cells from nearest to farthest.</summary>
internal readonly record struct CodedQuery(DenseMatrix<float> Points, int Row, double Offset, double Factor, float[] CellOrder);

/// <summary>Scans the codes of the nearest cells, then measures exactly the rows that their error bounds cannot exclude, most promising first.</summary>
internal sealed unsafe class CodeSearch<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int QueriesPerPiece = 48;
    private const int RowsFetchedAhead = 2;

    private readonly MeasuredRows<T> _rows;
    private readonly CodeSpace _space;
    private readonly CodedRows _coded;
    private readonly PinnedMatrix<float> _codes;
    private readonly PinnedMatrix<float> _factors;
    private readonly PackedFactor<float> _centres;

    // A cell's place in the order is CellBase − CellSlope·⟨q, c⟩, and for the dot product less CellSlope·⟨q, mean⟩ too.
    private readonly float[] _cellSquares;
    private readonly float[] _cellAlongMean;
    private readonly float[] _mean;
    private readonly double _usualSquare;

    public CodeSearch(MeasuredRows<T> rows, CodeSpace space, CodedRows coded)
    {
        (_rows, _space, _coded, _codes, _factors) = (rows, space, coded, coded.Codes.Pin(), coded.Factors.Pin());
        _centres = new(coded.Centres, RunOptions.OneThread, transpose: true);
        _mean = [.. space.Centre.Select(value => (float)(value * space.Scale))];
        _cellSquares = [.. Enumerable.Range(0, coded.Cells).Select(cell => DenseAlgebra.Dot<float>(coded.Centres.Row(cell), coded.Centres.Row(cell)))];
        _cellAlongMean = [.. Enumerable.Range(0, coded.Cells).Select(cell => DenseAlgebra.Dot<float>(_mean, coded.Centres.Row(cell)) + DenseAlgebra.Dot<float>(_mean, _mean))];
        _usualSquare = rows.Metric == Metric.Dot ? double.PositiveInfinity : coded.UsualSquare(space.Dimension);
    }

    public SearchResult Search(MeasuredRows<T> queries, int k, Effort effort, RunOptions run)
    {
        var result = new SearchResult(queries.Count, Math.Min(k, _rows.Count));
        ForEachQuery(queries, run, (query, coded) => SearchOne(queries, query, coded, effort, result.For(query), result.K));
        return result;
    }

    public void ForEachQuery(MeasuredRows<T> queries, RunOptions run, Action<int, CodedQuery> visit)
    {
        long done = 0;
        ParallelLoop.ForRanges(queries.Count, QueriesPerPiece, run, (first, count) =>
        {
            var piece = queries.Slice(first, count);
            var (points, offsets) = _space.Embed(piece, asQueries: true, RunOptions.OneThread);
            var products = DenseMatrix<float>.Uninitialized(count, _coded.Cells);
            _centres.Multiply(points, products, RunOptions.OneThread);
            float[] order = new float[_coded.Cells];
            for (int row = 0; row < count; row++)
            {
                FillOrder(points.Row(row), products.Row(row), order);
                visit(first + row, new(points, row, offsets[row], _space.QueryFactor(piece, row), order));
            }

            run.Progress?.Report(new("searching", Interlocked.Add(ref done, count), queries.Count));
        });
    }

    /// <summary>A true distance on the scale of the estimates.</summary>
    public double ScoreOf(double distance, in CodedQuery query) =>
        (_rows.AsScore(distance) * (_rows.Metric == Metric.Dot ? query.Factor : 1) * _space.Scale * _space.Scale) - query.Offset;

    /// <summary>The estimated score of the row at one place, and its standard error.</summary>
    public (float Score, float Error) Estimate(in CodedQuery query, in CodeScan scan, int cell, int place)
    {
        float* scores = stackalloc float[2 * CodeScan.BlockRows];
        EstimateBlock(scan, place / CodeScan.BlockRows, ToCell(query, cell), scores, scores + CodeScan.BlockRows);
        return (scores[place % CodeScan.BlockRows], scores[CodeScan.BlockRows + (place % CodeScan.BlockRows)]);
    }

    public void Dispose()
    {
        _codes.Dispose();
        _factors.Dispose();
        _centres.Dispose();
    }

    [MethodImpl(Compile.Hot)]
    private static int TakeLeast(float[] order)
    {
        int least = 0;
        for (int cell = 1; cell < order.Length; cell++)
        {
            least = order[cell] < order[least] ? cell : least;
        }

        order[least] = float.PositiveInfinity;
        return least;
    }

    [MethodImpl(Compile.Hot)]
    private void FillOrder(ReadOnlySpan<float> point, ReadOnlySpan<float> products, float[] order)
    {
        float alongMean = _rows.Metric == Metric.Dot ? DenseAlgebra.Dot<float>(_mean, point) : 0;
        for (int cell = 0; cell < order.Length; cell++)
        {
            // For the dot product a cell counts as its centre's direction at the length of its longest row.
            float key = _rows.Metric == Metric.Dot ? -_coded.Reach[cell] * (products[cell] + alongMean + _cellAlongMean[cell]) : _cellSquares[cell] - (2 * products[cell]);
            order[cell] = key < float.MaxValue ? key : float.MaxValue;
        }
    }

    /// <summary>The squared distance to a cell's centre, and the length that scales the rows' errors.</summary>
    private (float Square, float Reach) ToCell(in CodedQuery query, int cell)
    {
        double distance = Distances.Between<float>(query.Points.Row(query.Row), _coded.Centres.Row(cell));
        return ((float)(distance * distance), (float)distance);
    }

    [MethodImpl(Compile.Hot)]
    private void EstimateBlock(in CodeScan scan, int block, (float Square, float Reach) cell, float* scores, float* errors)
    {
        scan.Products((byte*)_codes.Raw[block], scores);
        float* constants = _factors.Raw[0] + ((long)block * CodeScan.BlockRows), slopes = constants + _factors.Raw.Stride, spreads = slopes + _factors.Raw.Stride;
        float rounding = scan.Error;
        for (int i = 0; i < CodeScan.BlockRows; i += Vector<float>.Count)
        {
            Vector<float> constant = Vector.Load(constants + i) + new Vector<float>(cell.Square), slope = Vector.Load(slopes + i);
            (constant - (slope * Vector.Load(scores + i))).Store(scores + i);
            ((Vector.Load(spreads + i) * cell.Reach) + (slope * rounding) + (Vector.Abs(constant) * 1e-6f)).Store(errors + i);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void SearchOne(MeasuredRows<T> queries, int query, in CodedQuery coded, Effort effort, Nearest nearest, int k)
    {
        using var scan = new CodeScan(coded.Points.Row(coded.Row));
        using var cells = new Scratch<int>(_coded.Cells);
        int probes = 0, candidates = 0;
        for (; probes < _coded.Cells && (probes < effort.Probes || candidates < 2L * k); probes++)
        {
            int cell = cells.Start[probes] = TakeLeast(coded.CellOrder);
            effort = probes == 0 ? effort.ForQuery(ToCell(coded, cell).Square / _usualSquare) : effort;
            candidates += _coded.CellStarts[cell + 1] - _coded.CellStarts[cell];
        }

        using Scratch<float> bounds = new(candidates + (2L * CodeScan.BlockRows));
        using Scratch<int> places = new(candidates);
        float* scores = bounds.Start + candidates, errors = scores + CodeScan.BlockRows;
        int count = 0;
        foreach (int cell in cells.Span[..probes])
        {
            var toCell = ToCell(coded, cell);
            for (int place = _coded.CellStarts[cell], end = _coded.CellStarts[cell + 1]; place < end;)
            {
                EstimateBlock(scan, place / CodeScan.BlockRows, toCell, scores, errors);
                for (int stop = Math.Min(end, (place | (CodeScan.BlockRows - 1)) + 1); place < stop; place++, count++)
                {
                    int i = place & (CodeScan.BlockRows - 1);
                    (bounds.Start[count], places.Start[count]) = (scores[i] - (effort.Confidence * errors[i]), place);
                }
            }
        }

        // The K lowest bounds are measured first, which sets a limit that excludes most of the rest.
        using var chosen = new Scratch<int>(candidates);
        int first = LowestBounds(bounds.Span[..count], k, chosen.Span);
        Measure(chosen.Span[..first], bounds.Start, places.Start, queries, query, coded, nearest);
        float limit = CloseScan.AsLimit(ScoreOf(nearest.Limit, coded));
        int rest = 0;
        for (int i = 0; i < count; i++)
        {
            chosen.Start[rest] = i;
            rest += bounds.Start[i] > limit || places.Start[i] < 0 ? 0 : 1;
        }

        Measure(chosen.Span[..rest], bounds.Start, places.Start, queries, query, coded, nearest);
        nearest.Sort();
    }

    [MethodImpl(Compile.Hot)]
    private static int LowestBounds(ReadOnlySpan<float> bounds, int k, Span<int> chosen)
    {
        (int[] indices, double[] values) = (new int[k], new double[k]);
        var lowest = new Nearest(indices, values);
        lowest.Clear();
        for (int i = 0; i < bounds.Length; i++)
        {
            if (bounds[i] < values[0])
            {
                lowest.Offer(i, bounds[i]);
            }
        }

        lowest.Sort();
        int found = indices.AsSpan().IndexOf(int.MaxValue) is >= 0 and int missing ? missing : k;
        indices.AsSpan(0, found).CopyTo(chosen);
        return found;
    }

    /// <summary>Measures the candidates that the falling limit has not excluded, and marks their places as done.</summary>
    [MethodImpl(Compile.Hot)]
    private void Measure(ReadOnlySpan<int> chosen, float* bounds, int* places, MeasuredRows<T> queries, int query, in CodedQuery coded, Nearest nearest)
    {
        for (int i = -RowsFetchedAhead; i < chosen.Length; i++)
        {
            double limit = ScoreOf(nearest.Limit, coded);
            if (i + RowsFetchedAhead < chosen.Length && !(bounds[chosen[i + RowsFetchedAhead]] > limit))
            {
                var next = _rows.Rows.StoredValues(_coded.RowNumbers[places[chosen[i + RowsFetchedAhead]]]);
                fixed (T* start = next)
                {
                    Simd.PrefetchRange(start, Math.Min(next.Length * sizeof(T), 4096));
                }
            }

            if (i >= 0 && !(bounds[chosen[i]] > limit))
            {
                int row = _coded.RowNumbers[places[chosen[i]]];
                nearest.Offer(row, _rows.Distance(row, queries, query));
                places[chosen[i]] = -1;
            }
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// Rows as short float32 points, in scaled units. Dense rows are centred and projected onto a few orthonormal axes.
/// That never moves two rows apart, so screening in it misses no pair. Sparse rows stay as they are.
/// </summary>
internal sealed class ScreenedPoints<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Centring and projecting in float32 move a point by far less than this share of its length.
    private const double PointRounding = 1e-4;

    // For cosine, scaling to length 1 moves a point by up to this many roundings.
    private const double CosineRoundings = 8;

    // Sums of squares of this size still fit in float32.
    private const double LongestScaledRow = 1e15;

    private const int SampleRows = 2048;
    private const int RowsPerPiece = 192;

    private readonly ComparedRows<T> _rows;
    private readonly int[] _rowOfPoint;
    private readonly double _distance;

    // Each point's length before it was projected.
    private readonly float[] _lengths;

    private ScreenedPoints(ComparedRows<T> rows, int[] rowOfPoint, double distance)
    {
        _rows = rows;
        _rowOfPoint = rowOfPoint;
        _distance = distance;
        _lengths = new float[rowOfPoint.Length];
        int found = Array.BinarySearch(rowOfPoint, rows.Others.Count);
        FirstOwn = found < 0 ? ~found : found;
    }

    public RowMatrix<float> Points { get; private set; } = new DenseMatrix<float>(0, 0);

    public int Count => _rowOfPoint.Length;

    /// <summary>The points before this one are only compared against.</summary>
    public int FirstOwn { get; }

    /// <summary>The distance within which two points are close, before any rounding.</summary>
    public double Radius { get; private set; }

    private double Scale { get; set; }

    public static ScreenedPoints<T> Create(
        ComparedRows<T> rows,
        int[] rowOfPoint,
        double distance,
        RandomKey key,
        RunOptions run
    )
    {
        var screen = new ScreenedPoints<T>(rows, rowOfPoint, distance);
        double longest = rows.Metric == Metric.Cosine ? 1 : rows.Own.Lengths.Concat(rows.Others.Lengths).Max();
        if (rows.Own.Rows.IsSparse)
        {
            screen.TakeSparse(longest, run);
        }
        else
        {
            screen.Project(longest, key, run);
        }

        return screen;
    }

    /// <summary>No point that is close to this one lies farther from it in the screen.</summary>
    public double Reach(int point)
    {
        double ofCosine = _rows.Metric == Metric.Cosine ? CosineRoundings * ElementType.Roundoff<T>() * Scale : 0;
        return Radius + (2 * PointRounding * (Radius + _lengths[point])) + ofCosine;
    }

    public bool MayBeClose(int earlier, int later) => Distances.Between(Points, earlier, Points, later) <= Reach(later);

    /// <summary>This is measured on the original rows.</summary>
    public bool AreClose(int earlier, int later) =>
        _rows.Distance(_rowOfPoint[earlier], _rowOfPoint[later]) <= _distance;

    /// <summary>How far apart two points were before they were projected.</summary>
    public double FullDistance(int first, int second) =>
        Scale * Math.Sqrt(_rows.Own.AsScore(_rows.Distance(_rowOfPoint[first], _rowOfPoint[second])));

    private void SetScale(double typicalLength, double longest)
    {
        Scale = DenseAlgebra.UnitScale(Math.Max(typicalLength, longest / LongestScaledRow));

        // No two rows lie farther apart than twice the longest, and a larger radius could overflow.
        double radius = _rows.Metric == Metric.Cosine ? Math.Sqrt(2 * _distance) : _distance;
        Radius = Scale * Math.Min(radius, 2 * longest);
    }

    private void TakeSparse(double longest, RunOptions run)
    {
        SetScale(longest, longest);
        var scaled =
            (SparseMatrix<T>)_rows.PointsOf(_rowOfPoint).WithRowsScaled([.. _rowOfPoint.Select(_ => Scale)], run);
        Points = scaled.Converted<float>();
        for (int point = 0; point < Count; point++)
        {
            _lengths[point] = (float)Distances.Length(Points.StoredValues(point));
        }
    }

    private void Project(double longest, RandomKey key, RunOptions run)
    {
        int[] sampled = key.Stream(StreamUse.RowSample).Sample(Count, Math.Min(Count, SampleRows));
        var sample = _rows.PointsOf(Array.ConvertAll(sampled, point => _rowOfPoint[point])).ToDense();
        double[] origin = TypicalRow.Of(sample);
        var wide = sample.Converted<T, double>(run);
        double[] spreads =
        [
            .. Enumerable.Range(0, wide.Rows).Select(row => Distances.Between<double>(wide.Row(row), origin)),
        ];
        SetScale(TypicalRow.SortForMedian<double>(spreads), longest);

        var centered = DenseMatrix<float>.Uninitialized(sample.Rows, sample.Columns);
        sample.ConvertTo(centered, run, Scale, shift: origin);
        var axes = ScreenAxes.Choose(centered, Count, Radius, key, run);
        var packed = axes is null ? null : new StoredAxes(axes);
        var points = DenseMatrix<float>.Uninitialized(Count, axes?.Rows ?? sample.Columns);
        ParallelLoop.ForRanges(Count, RowsPerPiece, run, (first, count) =>
            ProjectPiece(first, origin, packed, points.Slice(first, count))
        );
        Points = points;
    }

    private void ProjectPiece(int first, double[] origin, StoredAxes? axes, DenseMatrix<float> points)
    {
        using var memory = new Scratch<float>((long)points.Rows * origin.Length);
        var centered = memory.AsMatrix(points.Rows, origin.Length);
        for (int i = 0; i < points.Rows; i++)
        {
            var (part, row) = _rows.Locate(_rowOfPoint[first + i]);
            double factor = _rows.Metric == Metric.Cosine && part.Lengths[row] > 0 ? 1 / part.Lengths[row] : 1;
            _lengths[first + i] = (float)
                Residuals.Subtract(part.Rows.StoredValues(row), factor, origin, Scale, centered.Row(i));
        }

        using var target = points.Pin();
        if (axes is null)
        {
            centered.CopyTo(target.Raw);
        }
        else
        {
            axes.Apply(centered, target.Raw);
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// k-means cells among screened points. A point's home is the cell of its nearest centre. Its margin from another cell
/// is its distance from the plane halfway between the two centres. A point of that cell is at least so far away.
/// </summary>
internal sealed class Borders
{
    // The most that float32 loses in two scores, as a share of the squared lengths.
    private const float ScoreRounding = 4e-5f;

    private const int Steps = 3;

    private readonly StoredAxes _packed;

    // Padded to whole vectors. A place without a centre has an infinite square.
    private readonly float[] _squares;

    // Twice the distance between each two centres.
    private readonly DenseMatrix<float> _doubleGaps;

    /// <summary>The sample's first rows are the first centres. There may be fewer cells than were asked for.</summary>
    public Borders(DenseMatrix<float> sample, int mostCells, double radius, RunOptions run)
    {
        var seeds = Apart(sample.Slice(0, mostCells), radius);
        int cells = seeds.Rows;
        int[] labels = new int[sample.Rows];
        NearestCenters.Label(sample, seeds.Converted<float, double>(run), labels, run);
        var lloyd = new Lloyd<float>(sample, cells, run);
        lloyd.StartFrom(labels);
        lloyd.Iterate(new StoppingRule(0, Steps), hasLabels: true);
        var centers = lloyd.Centers.Converted<double, float>(run);

        Count = cells;
        _packed = new StoredAxes(centers);
        _squares = new float[LaneTranspose.Pad(cells)];
        Array.Fill(_squares, float.PositiveInfinity);
        _doubleGaps = new DenseMatrix<float>(cells, _squares.Length);
        ParallelLoop.For(cells, run, (cell, _) =>
        {
            _squares[cell] = DenseAlgebra.Dot<float>(centers.Row(cell), centers.Row(cell));
            for (int other = 0; other < cell; other++)
            {
                float gap = 2 * (float)Distances.Between<float>(centers.Row(cell), centers.Row(other));
                _doubleGaps[cell, other] = gap;
                _doubleGaps[other, cell] = gap;
            }
        });
    }

    /// <summary>Takes one point's scores, which order the centres as its squared distances do.</summary>
    public delegate void ScoreReader(int row, ReadOnlySpan<float> scores, int home);

    public int Count { get; }

    /// <summary>Scores a few points on the calling thread.</summary>
    [MethodImpl(Compile.Hot)]
    public void Score(DenseMatrix<float> points, ScoreReader read)
    {
        using var memory = new Scratch<float>((long)points.Rows * _squares.Length);
        using var pinned = points.Pin();
        var products = memory.AsMatrix(points.Rows, _squares.Length);
        _packed.Apply(pinned.Raw, products.Window(0, 0, points.Rows, Count));
        for (int row = 0; row < points.Rows; row++)
        {
            var scores = products.Row(row);
            scores[Count..].Clear();
            read(row, scores, LowerBounds.ScoreCenters(_squares, scores));
        }
    }

    public double Margin(ReadOnlySpan<float> scores, int home, int cell) =>
        scores[cell] <= scores[home] ? 0 : (scores[cell] - scores[home]) / (double)_doubleGaps[home, cell];

    /// <summary>Adds the cells from which a point's margin may be within the width. Its home is among them.</summary>
    [MethodImpl(Compile.Hot)]
    public void AddCellsWithin(
        ReadOnlySpan<float> point,
        ReadOnlySpan<float> scores,
        int home,
        float width,
        List<int> cells
    )
    {
        // A centre that matters is not much farther out than the point, or than its home.
        float size = point.Dot(point) + _squares[home] + (width * width);
        var limit = new Vector<float>(scores[home] + (ScoreRounding * size));
        ReadOnlySpan<float> gaps = _doubleGaps.Row(home);
        for (int first = 0; first < scores.Length; first += Vector<float>.Count)
        {
            var within = Vector.LessThanOrEqual(
                new Vector<float>(scores[first..]),
                limit + (width * new Vector<float>(gaps[first..]))
            );
            for (int lane = 0; within != Vector<int>.Zero && lane < Vector<float>.Count; lane++)
            {
                if (within[lane] != 0)
                {
                    cells.Add(first + lane);
                }
            }
        }
    }

    /// <summary>
    /// The points that are not within the radius of an earlier one. A clump of near-copies would otherwise get many
    /// centres, and each of its rows would visit them all.
    /// </summary>
    private static DenseMatrix<float> Apart(DenseMatrix<float> points, double radius)
    {
        List<int> apart = [];
        for (int point = 0; point < points.Rows; point++)
        {
            // One coordinate rules most pairs out.
            bool IsNear(int other) =>
                Math.Abs(points[point, 0] - points[other, 0]) <= radius
                && Distances.Between(points, point, points, other) <= radius;
            if (!apart.Exists(IsNear))
            {
                apart.Add(point);
            }
        }

        return points.Pick([.. apart]).ToDense();
    }
}

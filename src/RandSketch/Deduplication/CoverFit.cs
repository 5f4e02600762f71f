using System.Numerics;

namespace RandSketch;

/// <summary>How many of a sample's close pairs lie within the borders.</summary>
internal readonly record struct PairRecall(int Found, int Pairs);

/// <summary>
/// Chooses the cells, and how near a border a point must lie to visit the cell beyond. The whole distance would miss
/// nothing. In many dimensions a pair seldom points straight across a border, so far less nearly always serves.
/// </summary>
internal sealed class CoverFit<T>(ScreenedPoints<T> screen, double recall, RandomKey key, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Screening all pairs is taken if it costs under this many multiply-adds, which is about half a second. Each pair
    // costs this much besides its product.
    private const double AffordableWork = 5e10;
    private const double ScreenCost = 24;
    private const int FewestPointsInCells = 20_000;

    // More cells make finding a point's home dearer, and each visit cheaper.
    private const double CellsPerRoot = 1.5;
    private const int MostCells = 4096;
    private const int TrainingPointsPerCell = 32;

    // If points would visit more cells than this, a quarter as many cells are tried. It bounds the visits' memory.
    private const double MostVisitsPerPoint = 64;
    private const int FewestCells = 128;

    // A sample of this many points is compared with all earlier ones. As many pairs are made up.
    private const int SampledPoints = 4096;

    // After this many samples have fallen short, the borders are made as wide as the whole distance.
    private const int MostSamples = 3;

    // The width is set for this share of the misses that are allowed. The rest is a margin for the samples' luck.
    private const double ShareOfMisses = 0.4;

    private const int PointsPerPiece = 96;

    private readonly RandomStream _random = key.Stream(StreamUse.RowSample);
    private ulong _nextLine = 1;

    private int OwnPoints => screen.Count - screen.FirstOwn;

    private double Misses => ShareOfMisses * (1 - recall);

    /// <summary>The recall is null if no pair can be missed.</summary>
    public (Cover Cover, PairRecall? Recall) Run()
    {
        double work = (screen.Count + screen.FirstOwn) / 2.0 * OwnPoints * (screen.Points.Columns + ScreenCost);
        bool needsCells =
            !screen.Points.IsSparse
            && work > AffordableWork
            && screen.Count >= FewestPointsInCells
            && OwnPoints > SampledPoints;
        int mostCells = needsCells ? (int)Math.Min(MostCells, CellsPerRoot * Math.Sqrt(screen.Count)) : 0;
        for (int cells = mostCells; cells >= FewestCells; cells /= 4)
        {
            var training = PointsOf(Draw(screen.Count, TrainingPointsPerCell * cells));
            if (TryBorders(new Borders(training, cells, screen.Radius, run)) is { } fitted)
            {
                return fitted;
            }
        }

        return (Cover.Whole(screen.Count, screen.FirstOwn), null);
    }

    private static double Quantile(double[] values, double share) =>
        values.Order().ElementAt(Math.Min(values.Length - 1, (int)(share * values.Length)));

    /// <summary>
    /// A sample seldom holds enough close pairs to show a miss, but it shows which way they point. So the width comes
    /// from many pairs that are made up like those. The real ones then judge it, and if they fall short it is widened
    /// and judged by a fresh sample. It gives null if the points would visit too many cells.
    /// </summary>
    private (Cover, PairRecall?)? TryBorders(Borders borders)
    {
        // Samples cannot show a share of misses that is much under one in their size.
        int samples = Misses * SampledPoints < 1 ? 0 : MostSamples;
        double width = WidthFor(borders, OrdinarySteps());
        for (int sample = 0; sample < samples; sample++)
        {
            var (later, earlier) = SampleClosePairs();
            width = Math.Max(width, WidthFor(borders, StepsLike(later, earlier)));
            if (!VisitsAreFew(borders, width))
            {
                return null;
            }

            double[] margins = Margins(borders, later, earlier);
            var measured = new PairRecall(margins.Count(margin => margin <= width), margins.Length);
            if (measured.Found >= recall * measured.Pairs)
            {
                return (PlaceAll(borders, width), measured);
            }

            width = Math.Max(width, Quantile(margins, 1 - Misses));
        }

        return VisitsAreFew(borders, double.PositiveInfinity)
            ? (PlaceAll(borders, double.PositiveInfinity), null)
            : null;
    }

    private int[] Draw(int population, int count) =>
        _random.Sample(population, Math.Min(population, count), _nextLine++);

    private int[] DrawOwnPoints() => [.. Draw(OwnPoints, SampledPoints).Select(own => screen.FirstOwn + own).Order()];

    private DenseMatrix<float> PointsOf(IEnumerable<int> points) => screen.Points.Pick([.. points]).ToDense();

    private bool VisitsAreFew(Borders borders, double width) =>
        Place(borders, DrawOwnPoints(), width).Visits.Length <= MostVisitsPerPoint * SampledPoints;

    /// <summary>The two points of each close pair of a fresh sample.</summary>
    private (DenseMatrix<float> Later, DenseMatrix<float> Earlier) SampleClosePairs()
    {
        var everything = new CoveredCell(Members: [.. Enumerable.Range(0, screen.Count)], Visitors: DrawOwnPoints());
        var pairs = new EarlierScan<T>(screen, run).Scan([everything], "sampling pairs");
        return (PointsOf(pairs.Select(pair => pair.Later)), PointsOf(pairs.Select(pair => pair.Earlier)));
    }

    /// <summary>The steps between the points of some real pairs, repeated.</summary>
    private static DenseMatrix<float> StepsLike(DenseMatrix<float> later, DenseMatrix<float> earlier)
    {
        var steps = new DenseMatrix<float>(SampledPoints, later.Columns);
        for (int i = 0; i < steps.Rows && later.Rows > 0; i++)
        {
            int pair = (int)((long)i * later.Rows / steps.Rows);
            later.Row(pair).CopyTo(steps.Row(i));
            steps.Row(i).AddScaled(-1, earlier.Row(pair));
        }

        return steps;
    }

    /// <summary>
    /// Steps of the whole distance, from one random row towards another. They serve if no pair is sampled.
    /// </summary>
    private DenseMatrix<float> OrdinarySteps()
    {
        int[] chosen = Draw(screen.Count, SampledPoints + 1);
        var steps = PointsOf(chosen[1..]);
        steps.AddScaled(-1, PointsOf(chosen[..^1]));
        for (int i = 0; i < steps.Rows; i++)
        {
            double gap = screen.FullDistance(chosen[i], chosen[i + 1]);
            steps.Row(i).Scale(gap > screen.Radius ? (float)(screen.Radius / gap) : 1);
        }

        return steps;
    }

    /// <summary>The width that serves nearly all pairs that take these steps from random points.</summary>
    private double WidthFor(Borders borders, DenseMatrix<float> steps)
    {
        var starts = PointsOf(Draw(screen.Count, steps.Rows));
        var ends = starts.Copy(run).ToDense();
        ends.AddScaled(1, steps);

        // Either point of a pair may be the later one.
        double forwards = Quantile(Margins(borders, starts, ends), 1 - Misses);
        double backwards = Quantile(Margins(borders, ends, starts), 1 - Misses);
        return Math.Max(forwards, backwards);
    }

    /// <summary>For each pair, the first point's margin from the second's home.</summary>
    private double[] Margins(Borders borders, DenseMatrix<float> firsts, DenseMatrix<float> seconds)
    {
        double[] margins = new double[firsts.Rows];
        ParallelLoop.ForRanges(firsts.Rows, PointsPerPiece, run, (first, count) =>
        {
            int[] homes = new int[count];
            borders.Score(seconds.Slice(first, count), (row, _, home) => homes[row] = home);
            borders.Score(firsts.Slice(first, count), (row, scores, home) =>
                margins[first + row] = borders.Margin(scores, home, homes[row])
            );
        });
        return margins;
    }

    private Cover PlaceAll(Borders borders, double width) =>
        Place(borders, [.. Enumerable.Range(0, screen.Count)], width);

    /// <summary>The cover of the chosen points, which must ascend.</summary>
    private Cover Place(Borders borders, int[] chosen, double width)
    {
        int[] homes = new int[chosen.Length];
        int[] starts = new int[chosen.Length + 1];
        var pieces = new List<int>[(chosen.Length + PointsPerPiece - 1) / PointsPerPiece];
        var points = chosen.Length == screen.Count ? screen.Points.ToDense() : PointsOf(chosen);
        ParallelLoop.ForRanges(chosen.Length, PointsPerPiece, run, (first, count) =>
        {
            var visits = pieces[first / PointsPerPiece] = [];
            borders.Score(points.Slice(first, count), (row, scores, home) =>
            {
                int point = chosen[first + row];
                int before = visits.Count;
                if (point >= screen.FirstOwn)
                {
                    borders.AddCellsWithin(
                        points.Row(first + row),
                        scores,
                        home,
                        (float)Math.Min(width, screen.Reach(point)),
                        visits
                    );
                }

                homes[first + row] = home;
                starts[first + row + 1] = visits.Count - before;
            });
        });
        for (int i = 0; i < chosen.Length; i++)
        {
            starts[i + 1] = checked(starts[i + 1] + starts[i]);
        }

        return new(borders.Count, homes, starts, [.. pieces.SelectMany(piece => piece)]);
    }
}

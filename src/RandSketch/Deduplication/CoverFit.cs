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
    private const double MostVisitsPerPoint = 48;
    private const int FewestCells = 128;

    // A sample of this many points is compared with all earlier ones. As many pairs are made up at the full distance.
    private const int SampledPoints = 4096;

    // After this many samples have fallen short, the borders are made as wide as the whole distance.
    private const int MostSamples = 3;

    // The width is set for this share of the misses that are allowed. The rest is a margin for the samples' luck.
    private const double ShareOfMisses = 0.4;

    private const int PowerSteps = 8;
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
    /// Each width is judged on a fresh sample, which had no part in setting it. It gives null if the points would visit
    /// too many cells.
    /// </summary>
    private (Cover, PairRecall?)? TryBorders(Borders borders)
    {
        // Samples cannot show a share of misses that is much under one in their size.
        int samples = Misses * SampledPoints < 1 ? 0 : MostSamples;
        double width = samples == 0 ? double.PositiveInfinity : FirstWidth(borders);
        for (int sample = 0; sample < samples && VisitsAreFew(borders, width); sample++)
        {
            double[] margins = SampledMargins(borders);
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

    /// <summary>The margins of the close pairs of a fresh sample of the points.</summary>
    private double[] SampledMargins(Borders borders)
    {
        var everything = new CoveredCell(Members: [.. Enumerable.Range(0, screen.Count)], Visitors: DrawOwnPoints());
        var pairs = new EarlierScan<T>(screen, run).Scan([everything], "sampling pairs");
        return Margins(
            borders,
            PointsOf(pairs.Select(pair => pair.Later)),
            PointsOf(pairs.Select(pair => pair.Earlier))
        );
    }

    /// <summary>
    /// A sample may hold too few close pairs to show a miss. So the first width comes from pairs that are made up, at
    /// the full distance. They lie along the points' leading axis, which crosses the most borders.
    /// </summary>
    private double FirstWidth(Borders borders)
    {
        var starts = PointsOf(Draw(screen.Count, SampledPoints));
        var ends = starts.Copy(run).ToDense();
        float[] axis = LeadingAxis(starts);
        for (int i = 0; i < ends.Rows; i++)
        {
            ends.Row(i).AddScaled((float)(i % 2 == 0 ? screen.Radius : -screen.Radius), axis);
        }

        return Quantile(Margins(borders, starts, ends), 1 - Misses);
    }

    /// <summary>The power method on the points' directions, so that an outlier counts no more than any other.</summary>
    private float[] LeadingAxis(DenseMatrix<float> points)
    {
        var directions = ScreenAxes.Directions(points, run);
        var axis = DenseMatrix<double>.Filled(1, points.Columns, 1);
        for (int step = 0; step < PowerSteps; step++)
        {
            axis = ScreenAxes.PowerStep(directions, axis, run);
        }

        return axis.Converted<double, float>(run).ToArray();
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

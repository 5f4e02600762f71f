using System.Numerics;

namespace RandSketch;

/// <summary>How many of a sample's close pairs lie within the borders.</summary>
internal readonly record struct PairRecall(int Found, int Pairs);

/// <summary>
/// Chooses the cells, and how near a border a point must lie to visit the cell beyond. The whole distance would miss
/// nothing. In many dimensions a pair seldom points straight across a border, so far less nearly always serves.
/// </summary>
internal static class CoverFit
{
    // All pairs of so few points take a moment.
    private const int MostPointsInOneCell = 20_000;

    // More cells make finding a point's home dearer, and each visit cheaper.
    private const double CellsPerRoot = 1.5;
    private const int MostCells = 4096;
    private const int TrainingPointsPerCell = 32;

    // If points would visit more cells than this, there are made a quarter as many. It bounds the visits' memory.
    private const double MostVisitsPerPoint = 48;
    private const int FewestCells = 128;

    // These points are compared with all earlier ones. As many pairs are made up at the full distance.
    private const int SampledPoints = 4096;

    // The width is set for this share of the misses that are allowed. The rest is a margin for the samples' luck.
    private const double ShareOfMisses = 0.4;

    private const int PointsPerPiece = 96;

    /// <summary>The recall is null if no pair can be missed.</summary>
    public static (Cover Cover, PairRecall? Recall) Fit<T>(
        ScreenedPoints<T> screen,
        double recall,
        RandomKey key,
        RunOptions run
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (
            screen.Points is not DenseMatrix<float> points
            || screen.Count <= MostPointsInOneCell
            || screen.Count - screen.FirstOwn <= SampledPoints
        )
        {
            return (Cover.Whole(screen.Count, screen.FirstOwn), null);
        }

        // Samples cannot show a share of misses that is much under one in their size.
        var random = key.Stream(StreamUse.RowSample);
        double misses = ShareOfMisses * (1 - recall);
        var sampled = misses * SampledPoints < 1 ? null : SampleClosePairs(screen, random, run);
        for (
            int cells = (int)Math.Min(MostCells, CellsPerRoot * Math.Sqrt(screen.Count));
            cells >= FewestCells;
            cells /= 4
        )
        {
            int[] training = random.Sample(
                screen.Count,
                Math.Min(screen.Count, TrainingPointsPerCell * cells),
                line: 2
            );
            var borders = new Borders(points.Pick(training).ToDense(), cells, run);
            double width = double.PositiveInfinity;
            double[] margins = [];
            if (sampled is not null)
            {
                var later = points.Pick([.. sampled.Select(pair => pair.Later)]).ToDense();
                margins = Margins(
                    borders,
                    later,
                    points.Pick([.. sampled.Select(pair => pair.Earlier)]).ToDense(),
                    run
                );
                double[] madeUp = MadeUpMargins(
                    screen,
                    borders,
                    training[^Math.Min(training.Length, SampledPoints)..],
                    run
                );
                width = Math.Max(Quantile(margins, 1 - misses), Quantile(madeUp, 1 - misses));
            }

            int[] tried = Spacing.Even(screen.Count - screen.FirstOwn, SampledPoints);
            var trial = Place(screen, borders, Array.ConvertAll(tried, own => screen.FirstOwn + own), width, run);
            if (trial.Visits.Length <= MostVisitsPerPoint * tried.Length)
            {
                var cover = Place(screen, borders, [.. Enumerable.Range(0, screen.Count)], width, run);
                return (
                    cover,
                    sampled is null
                        ? null
                        : new(
                            sampled.Count(pair => cover.VisitsOf(pair.Later).Contains(cover.Homes[pair.Earlier])),
                            sampled.Count
                        )
                );
            }
        }

        return (Cover.Whole(screen.Count, screen.FirstOwn), null);
    }

    private static List<EarlierPair> SampleClosePairs<T>(ScreenedPoints<T> screen, RandomStream random, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] visitors =
        [
            .. random
                .Sample(screen.Count - screen.FirstOwn, SampledPoints, line: 1)
                .Select(own => screen.FirstOwn + own)
                .Order(),
        ];
        return new EarlierScan<T>(screen, run).Scan(
            [new([.. Enumerable.Range(0, screen.Count)], visitors)],
            "sampling pairs"
        );
    }

    /// <summary>
    /// The sample may hold few close pairs, or none. So pairs are also made up: each lies at the full distance, in the
    /// direction between two other points.
    /// </summary>
    private static double[] MadeUpMargins<T>(ScreenedPoints<T> screen, Borders borders, int[] chosen, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var starts = screen.Points.Pick(chosen).ToDense();
        var ends = starts.Copy(run).ToDense();
        for (int i = 0; i < chosen.Length; i++)
        {
            int from = (i + 1) % chosen.Length;
            int to = (i + 2) % chosen.Length;
            double step = Math.Min(1, screen.Radius / screen.FullDistance(chosen[from], chosen[to]));
            ends.Row(i).AddScaled(double.IsNaN(step) ? 0 : (float)step, starts.Row(to));
            ends.Row(i).AddScaled(double.IsNaN(step) ? 0 : (float)-step, starts.Row(from));
        }

        return Margins(borders, starts, ends, run);
    }

    /// <summary>For each pair, the first point's margin from the second's home.</summary>
    private static double[] Margins(
        Borders borders,
        DenseMatrix<float> firsts,
        DenseMatrix<float> seconds,
        RunOptions run
    )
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

    private static double Quantile(double[] values, double share) =>
        values is [] ? 0 : values.Order().ElementAt(Math.Min(values.Length - 1, (int)(share * values.Length)));

    /// <summary>The cover of the chosen points, which must ascend.</summary>
    private static Cover Place<T>(ScreenedPoints<T> screen, Borders borders, int[] chosen, double width, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int[] homes = new int[chosen.Length];
        int[] starts = new int[chosen.Length + 1];
        var pieces = new List<int>[(chosen.Length + PointsPerPiece - 1) / PointsPerPiece];
        var points = (chosen.Length == screen.Count ? screen.Points : screen.Points.Pick(chosen)).ToDense();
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

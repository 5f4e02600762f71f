using System.Numerics;

namespace RandSketch;

/// <summary>
/// RaBitQ codes (Gao and Long, 2024) in k-means cells. A row is its cell's centre c plus a remainder r, of which only
/// the signs s are kept. ⟨r, y⟩ is estimated without bias by f·⟨s, y⟩ with f = ‖r‖²/‖r‖₁, so the score for a query q
/// is about ‖q − c‖² + Constant − Slope·⟨s, q⟩, with a standard error of Spread·‖q − c‖. Rows are in order of cell.
/// </summary>
internal sealed class CodedRows
{
    private const int RowsPerCell = 200;
    private const int TrainingRowsPerCell = 64;
    private const int TrainingSteps = 6;
    private const int ChunkRows = 8192;

    /// <summary>One to a row, padded as the points are.</summary>
    public required DenseMatrix<float> Centers { get; init; }

    public required int[] CellStarts { get; init; }

    /// <summary>The row number at each place.</summary>
    public required int[] RowNumbers { get; init; }

    /// <summary>Three rows: the constants, slopes and spreads of the places, padded to whole blocks.</summary>
    public required DenseMatrix<float> Factors { get; init; }

    /// <summary>
    /// A row for each block of <see cref="CodeScan"/>; the floats are only a container for its bytes.
    /// </summary>
    public required DenseMatrix<float> Codes { get; init; }

    public int Cells => Centers.Rows;

    /// <summary>
    /// ‖r‖ for each row of a cell, recovered from its slope and spread. It does not hold for projected rows.
    /// </summary>
    public float[] RadiiOf(int cell, int dimension)
    {
        ReadOnlySpan<float> slopes = Factors.Row(1)[CellStarts[cell]..CellStarts[cell + 1]];
        ReadOnlySpan<float> spreads = Factors.Row(2)[CellStarts[cell]..CellStarts[cell + 1]];
        float[] radii = new float[slopes.Length];
        for (int i = 0; i < radii.Length; i++)
        {
            double square =
                ((double)slopes[i] * slopes[i] * dimension)
                - ((double)spreads[i] * spreads[i] * Math.Max(1, dimension - 1));
            radii[i] = (float)(Math.Sqrt(Math.Max(0, square)) / 2);
        }

        return radii;
    }

    public int[] CellOfEachRow()
    {
        int[] cells = new int[RowNumbers.Length];
        for (int cell = 0; cell < Cells; cell++)
        {
            foreach (int row in RowNumbers.AsSpan(CellStarts[cell]..CellStarts[cell + 1]))
            {
                cells[row] = cell;
            }
        }

        return cells;
    }

    public static int Blocks(int rows) => (int)((rows + (long)CodeScan.BlockRows - 1) / CodeScan.BlockRows);

    /// <summary>
    /// <paramref name="shuffled"/> is all the row numbers in random order. The cells are trained on the last of them.
    /// </summary>
    public static CodedRows Build<T>(MeasuredRows<T> rows, CodeSpace space, int[] shuffled, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int cells = (int)Math.Clamp(Math.Min(rows.Count / RowsPerCell, 1.25 * Math.Sqrt(rows.Count)), 1, int.MaxValue),
            blocks = Blocks(rows.Count);
        var training = space
            .Embed(
                rows.Pick([.. shuffled[^Math.Min(rows.Count, TrainingRowsPerCell * cells)..].Order()]),
                asQueries: false,
                run.Silent
            )
            .Points;
        var lloyd = new Lloyd<float>(training, cells, run);
        lloyd.StartFrom(RoughClusters.Find(training, cells, space.Seed, TrainingSteps, run).Labels);
        lloyd.Assign();
        lloyd.Recenter();
        var centers = lloyd.Centers.Converted<double, float>(run);

        // Codes are made in the rows' own order, a chunk at a time, and sorted by cell afterwards.
        (int[] labels, var factors, var codes) = (
            new int[rows.Count],
            DenseMatrix<float>.Uninitialized(rows.Count, 3),
            DenseMatrix<float>.Uninitialized(rows.Count, (space.Padded + 31) / 32)
        );
        for (int first = 0; first < rows.Count; first += ChunkRows)
        {
            var (points, offsets) = space.Embed(
                rows.Slice(first, Math.Min(ChunkRows, rows.Count - first)),
                asQueries: false,
                run.Silent
            );
            NearestCenters.Label(points, lloyd.Centers, labels.AsMemory(first, points.Rows), run);
            ParallelLoop.ForRanges(points.Rows, 256, run, (start, count) =>
            {
                for (int i = start; i < start + count; i++)
                {
                    double projected = space.Projects
                        ? space.Scale * (rows.Metric == Metric.Cosine ? 1 : rows.Lengths[first + i])
                        : 0;
                    Encode(
                        points.Row(i),
                        centers.Row(labels[first + i]),
                        space.Dimension,
                        offsets[i],
                        projected,
                        BytesOf(codes, first + i),
                        factors.Row(first + i)
                    );
                }
            });
            run.Progress?.Report(new("coding", first, rows.Count));
        }

        var (starts, members) = Groups.SortByLabel(labels, cells);
        var coded = new CodedRows
        {
            Centers = centers,
            CellStarts = starts,
            RowNumbers = members,
            Factors = new(3, blocks * CodeScan.BlockRows),
            Codes = new(blocks, 2 * space.Padded),
        };
        ParallelLoop.ForRanges(rows.Count, CodeScan.BlockRows, run, (first, count) =>
            coded.FillBlock(first, count, codes, factors)
        );
        return coded.Factors.IsFinite(run)
            ? coded
            : throw new InvalidInputException(
                "Some rows are too large beside the rest to be coded in float32. Scale or remove them."
            );
    }

    private static Span<byte> BytesOf(DenseMatrix<float> matrix, int row) =>
        System.Runtime.InteropServices.MemoryMarshal.AsBytes(matrix.Row(row));

    /// <summary>
    /// <paramref name="projectedLength"/> is the row's scaled length if a projection adds its own error, else 0.
    /// </summary>
    private static void Encode(
        Span<float> point,
        ReadOnlySpan<float> center,
        int dimension,
        double offset,
        double projectedLength,
        Span<byte> code,
        Span<float> factors
    )
    {
        point.AddScaled(-1, center);
        SignBits.Pack<float>(point, zeroIsSet: false, code);
        Vector<float> absolute = default,
            along = default;
        for (int i = 0; i < point.Length; i += Vector<float>.Count)
        {
            Vector<float> r = new(point[i..]),
                c = new(center[i..]);
            (absolute, along) = (
                absolute + Vector.Abs(r),
                along + Vector.ConditionalSelect(Vector.GreaterThan(r, default), c, -c)
            );
        }

        double square = DenseAlgebra.Dot<float>(point, point),
            f = square > 0 ? square / Vector.Sum(absolute) : 0;
        double variance =
            (Math.Max(0, (f * f * dimension) - square) / Math.Max(1, dimension - 1))
            + (projectedLength * projectedLength / dimension);
        (factors[0], factors[1], factors[2]) = (
            (float)(square + (2 * f * Vector.Sum(along)) + offset),
            (float)(2 * f),
            (float)(2 * Math.Sqrt(variance))
        );
    }

    private void FillBlock(int first, int count, DenseMatrix<float> codes, DenseMatrix<float> factors)
    {
        var block = BytesOf(Codes, first / CodeScan.BlockRows);
        for (int place = first; place < first + count; place++)
        {
            var code = BytesOf(codes, RowNumbers[place]);
            for (int at = CodeScan.PlaceOf(place), i = 0; at < block.Length; at += CodeScan.BlockRows, i++)
            {
                block[at] = code[i];
            }

            for (int factor = 0; factor < 3; factor++)
            {
                Factors[factor, place] = factors[RowNumbers[place], factor];
            }
        }
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>The rows that seeding chooses among, and their squared distances on one common scale.</summary>
internal sealed class SeedSample<T> : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Each thread reads the whole sample, so it needs a couple of GEMM tiles to gain from it.
    private const int FewestPicksForThreads = 4 * Gemm.TileRows;

    private readonly RowMatrix<T> _rows;
    private readonly RunOptions _run;

    // For distances from inner products: the rows packed for GEMM, and their squared lengths.
    private readonly PackedFactor<T>? _packed;
    private readonly T[] _squares = [];

    // For distances that are measured directly: a factor that keeps their squares in range.
    private readonly double _scale;

    public SeedSample(RowMatrix<T> rows, bool measuresDirectly, RunOptions run)
    {
        _rows = rows;
        _run = run;
        if (measuresDirectly)
        {
            _scale = DenseAlgebra.UnitScale(rows.Norm(run));
            return;
        }

        _packed = new PackedFactor<T>(rows.ToDense(), run, transpose: true);
        _squares = new T[rows.Rows];
        for (int row = 0; row < rows.Rows; row++)
        {
            var values = rows.StoredValues(row);
            _squares[row] = values.Dot(values);
        }
    }

    /// <summary>Fills a row of <paramref name="squares"/> for each picked row.</summary>
    public void SquaredDistancesFrom(int[] picks, DenseMatrix<T> squares)
    {
        if (_packed is { } packed)
        {
            var run = picks.Length < FewestPicksForThreads ? RunOptions.OneThread : _run;
            packed.Multiply(_rows.Pick(picks), squares, run);
            ParallelLoop.For(picks.Length, run, (i, _) =>
                SeedCosts.ProductsToSquaredDistances(squares.Row(i), _squares[picks[i]], _squares)
            );
            return;
        }

        ParallelLoop.ForRanges(_rows.Rows, ParallelLoop.RowsPerPiece, _run, (first, count) =>
        {
            for (int row = first; row < first + count; row++)
            {
                for (int i = 0; i < picks.Length; i++)
                {
                    double distance = Distances.Between(_rows, row, _rows, picks[i]) * _scale;
                    squares[i, row] = T.CreateTruncating(distance * distance);
                }
            }
        });
    }

    public void Dispose() => _packed?.Dispose();
}

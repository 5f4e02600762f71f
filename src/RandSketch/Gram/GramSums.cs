using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// AᵀA in double, summed as blocks of rows go by, with each column's sum and an estimate of the rounding. Each group of
/// rows is summed alone and the groups are added in order, so threads change no bit.
/// </summary>
internal sealed unsafe class GramSums
{
    /// <summary>Every block but the last must have a multiple of this many rows.</summary>
    public const int GroupRows = 16 * Gemm.DepthChunk;

    // Under this width, groups are a quarter as tall, so that a few thousand rows keep the threads level.
    private const int NarrowestTall = 512;

    // From this width, threads share one group's matrix, since one each would fill the cache.
    private const int NarrowestShared = 1024;

    // Narrow groups are so little work that many are handed out at a time.
    private const int BytesHeld = 4 << 20;
    private const int MostGroupsEach = 128;

    // An entry is typically off by this many roundings of the product of its columns' lengths.
    private const double Roundings = 4;

    // The same, as a share, for one slab in 16 bits. Slabs err independently.
    private const double WholeSlabError = 1e-5;

    // Some embedding models leave a few columns near 10⁻³³.
    private const double NegligibleShare = 1e-12;

    // Under this many rows or columns, 16 bits are too coarse, or do not repay the rounding.
    private const int FewestWholeRows = 32 * Gemm.DepthChunk;
    private const int FewestWholeColumns = 96;

    private readonly int _columns;
    private readonly GramPrecision _precision;
    private readonly RunOptions _run;
    private readonly DenseMatrix<double> _gram;
    private readonly ColumnFigures _figures;
    private SparseGram? _sparse;

    public GramSums(int columns, GramPrecision precision, RunOptions run)
    {
        (_columns, _precision, _run) = (columns, precision, run);
        _gram = new(columns, columns);
        _figures = new(columns);
    }

    public long Rows { get; private set; }

    /// <summary>Each column's sum, for dense rows.</summary>
    public double[] Sums => _figures.Sums;

    private int DenseGroupRows => _columns < NarrowestTall ? GroupRows / 4 : GroupRows;

    /// <summary>The quickest precision that is about as good as float32 for this shape.</summary>
    public static GramPrecision Quickest(long rows, int columns) =>
        Simd.MultipliesPairs && rows >= FewestWholeRows && columns >= FewestWholeColumns
            ? GramPrecision.Whole
            : GramPrecision.Single;

    /// <summary>The time for each row, in multiply-adds of float32.</summary>
    public static double RowCost(int columns, GramPrecision precision) =>
        columns
        * (columns / 2.0 + 32)
        * precision switch
        {
            GramPrecision.Whole => 0.55,
            GramPrecision.Single => 1,
            _ => 2,
        };

    /// <summary>AᵀA of rows in memory, less a shift.</summary>
    public static DenseMatrix<double> Of<T>(
        DenseMatrix<T> rows,
        GramPrecision precision,
        RunOptions run,
        double[]? shift = null
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var sums = new GramSums(rows.Columns, precision, run);
        sums.Add(new RowSlabs<T>(rows, shift));
        return sums.Finish().Entries;
    }

    /// <summary>Adds rows. Sparse ones are always summed in double.</summary>
    public void Add<T>(RowMatrix<T> rows, SideColumns? beside = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (rows is SparseMatrix<T> sparse)
        {
            (_sparse ??= new(_gram)).Add(sparse, beside ?? new([], 0), Rows, _run);
            Rows += rows.Rows;
            return;
        }

        Add(new RowSlabs<T>(rows.ToDense()), beside);
    }

    public void Add(Slabs slabs, SideColumns? beside = null)
    {
        slabs = beside is null ? slabs : new JoinedSlabs(slabs, beside);
        if (_precision == GramPrecision.Double)
        {
            AddGroups<double>(slabs);
        }
        else
        {
            AddGroups<float>(slabs);
        }

        Rows += slabs.Rows;
    }

    /// <summary>
    /// False if, on any process, a value was not finite, or a column's squares may have overflowed or vanished.
    /// </summary>
    /// <param name="partition">The other processes.</param>
    /// <param name="excusesNegligible">Lets a column vanish if it is far below the rounding of the largest.</param>
    public bool IsInRange(Partition? partition, bool excusesNegligible = false)
    {
        double limit = _precision == GramPrecision.Double || _sparse is not null ? 1e140 : 1e15;
        double[] sizes = _sparse?.Largest ?? _figures.Largest;
        double excused = excusesNegligible ? NegligibleShare * sizes.Max() : 0;
        bool fits =
            Sums.All(double.IsFinite) && sizes.All(size => size < limit && (size <= excused || size > 1 / limit));
        return partition?.All(fits) ?? fits;
    }

    /// <summary>The whole symmetric matrix. No rows may be added afterwards.</summary>
    public GramMatrix Finish()
    {
        _sparse?.Finish();
        _gram.MirrorUpper(_run);
        var precision = _sparse is null ? _precision : GramPrecision.Double;
        double inDouble = ElementType.Roundoff<double>();
        double roundoff = precision == GramPrecision.Double ? inDouble : ElementType.Roundoff<float>();

        // A long sum in double adds its own roundings, as a random walk.
        double terms = _sparse is null ? (double)Rows / DenseGroupRows : Rows;
        double share = (Roundings * roundoff) + (Math.Sqrt(terms) * inDouble);
        double ErrorOf(double fourths, int j) =>
            (share * _gram[j, j]) + (precision == GramPrecision.Whole ? WholeSlabError * Math.Sqrt(fourths) : 0);
        return new(_gram, [.. _figures.SlabFourths.Select(ErrorOf)], precision);
    }

    private void AddGroups<TSum>(Slabs slabs)
        where TSum : unmanaged, IFloatingPointIeee754<TSum>
    {
        int size = SlabProducts<TSum>.Padded(_columns);
        int stride = SlabProducts<TSum>.Stride(_columns);
        int groups = (int)((slabs.Rows + (long)DenseGroupRows - 1) / DenseGroupRows);
        long groupBytes = (long)size * stride * sizeof(TSum);
        int each = (int)Math.Clamp(BytesHeld / groupBytes / _run.Threads, 1, MostGroupsEach);
        int held = _columns >= NarrowestShared ? 1 : Math.Min(groups, each * _run.Threads);
        using var memory = new Scratch<TSum>((long)held * size * stride);
        var partials = memory.AsMatrix(held * size, stride).Window(0, 0, held * size, size);
        for (int first = 0; first < groups; )
        {
            // Groups that cannot keep every thread busy are each shared among the threads.
            int count = Math.Min(held, groups - first);
            count -= count > _run.Threads ? count % _run.Threads : 0;
            int parts = count < _run.Threads ? SlabProducts<TSum>.MostParts(_columns, _run.Threads) : 1;
            var figures = new ColumnFigures[count];
            ParallelLoop.For(count * parts, _run, (piece, _) =>
            {
                var (group, part) = Math.DivRem(piece, parts);
                using var products = new SlabProducts<TSum>(_columns, _precision, part, parts);
                int firstRow = (first + group) * DenseGroupRows;
                int rows = Math.Min(DenseGroupRows, slabs.Rows - firstRow);
                figures[group] = products.Sum(slabs, firstRow, rows, Rows, partials.Slice(group * size, size));
            });
            Fold(partials.Slice(0, count * size));
            Array.ForEach(figures, _figures.Add);
            first += count;
        }
    }

    private void Fold<TSum>(RawMatrix<TSum> partials)
        where TSum : unmanaged, IFloatingPointIeee754<TSum>
    {
        using var gram = _gram.Pin();
        DenseAlgebra.ForRows(_gram, _run, (first, count) => FoldRows(partials, first, count, gram.Raw));
    }

    [MethodImpl(Compile.Hot)]
    private static void FoldRows<TSum>(RawMatrix<TSum> partials, int first, int count, RawMatrix<double> gram)
        where TSum : unmanaged, IFloatingPointIeee754<TSum>
    {
        for (int row = first; row < first + count; row++)
        {
            for (int at = row; at < partials.Rows; at += partials.Columns)
            {
                Vectors.AddWidened(partials[at] + row, null, gram[row] + row, gram.Columns - row);
            }
        }
    }
}

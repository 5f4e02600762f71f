using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Lloyd's two steps on rows in memory, dense or sparse. Centres are kept in double. No cluster is ever left empty.</summary>
internal sealed unsafe class Lloyd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RowMatrix<T> _rows;
    private readonly RunOptions _run;
    private readonly int _clusters;

    public Lloyd(RowMatrix<T> rows, int clusters, RunOptions run) =>
        (_rows, _clusters, _run, Centres, Labels) = (rows, clusters, run.Silent, new DenseMatrix<double>(clusters, rows.Columns), new int[rows.Rows]);

    public DenseMatrix<double> Centres { get; }

    public int[] Labels { get; }

    /// <summary>Alternates the steps until moving the centres gains less than this share of the cost. It ends with the labels, and returns the steps taken.</summary>
    public int Iterate(double tolerance, int mostSteps)
    {
        Assign();
        double cost = mostSteps > 0 ? Cost() : 0;
        for (int step = 0; step < mostSteps; step++)
        {
            double moved = Recentre();
            Assign();
            if (moved <= Math.Sqrt(tolerance) * cost)
            {
                return step + 1;
            }
        }

        return mostSteps;
    }

    /// <summary>Labels each row with its nearest centre.</summary>
    public static void Label(RowMatrix<T> rows, DenseMatrix<double> centres, Memory<int> labels, RunOptions run)
    {
        // With the centres taken from one of them, a common offset in the rows only adds a constant to each row's scores.
        double[] origin = FragileCentres.Origin(centres, run);
        var shifted = DenseMatrix<double>.Uninitialized(centres.Rows, centres.Columns);
        centres.ConvertTo(shifted, run, shift: origin);
        double scale = DenseAlgebra.UnitScale(shifted.Norm());
        var directions = shifted.Converted<double, T>(run, -scale);
        T[] offsets = [.. Enumerable.Repeat(T.PositiveInfinity, (centres.Rows + 15) & ~15)];
        for (int c = 0; c < centres.Rows; c++)
        {
            double length = Distances.Length<double>(shifted.Row(c)), along = 0;
            var direction = directions.Row(c);
            for (int j = 0; j < origin.Length; j++)
            {
                along += origin[j] * double.CreateTruncating(direction[j]);
            }

            offsets[c] = T.CreateTruncating((length * scale * length / 2) - along);
        }

        using var factor = new PackedFactor<T>(directions, run, transpose: true);
        ParallelLoop.ForRanges(rows.Rows, Gemm.BlockRows, run, (first, count) =>
        {
            using var memory = new Scratch<T>((long)count * offsets.Length);
            memory.Span.Clear();
            var scores = memory.AsMatrix(count, offsets.Length);
            BlockProducts.Multiply(rows.Slice(first, count), factor.Packed, scores.Window(0, 0, count, centres.Rows), RunOptions.OneThread);
            var loop = new LeastScores(scores, offsets, labels.Span.Slice(first, count));
            Simd.Run<T, LeastScores>(ref loop);
        });
    }

    public void Assign()
    {
        Label(_rows, Centres, Labels, _run);
        if (_rows is DenseMatrix<T> dense)
        {
            FragileCentres.Relabel(dense, Centres, Labels, _run);
        }

        FillEmptyClusters();
    }

    /// <summary>Sets the centres from labels that leave no cluster empty.</summary>
    public void StartFromLabels()
    {
        var (starts, members) = Groups.By(Labels, _clusters);
        for (int c = 0; c < _clusters; c++)
        {
            SetCentre(c, members[starts[c]]);
        }

        Recentre();
    }

    /// <summary>Moves each centre to the mean of its rows, and returns the square root of the cost that saves.</summary>
    public double Recentre()
    {
        var (starts, members) = Groups.By(Labels, _clusters);
        double[] gains = new double[_clusters];
        using var dense = _rows.IsSparse ? default : _rows.ToDense().Pin();
        ParallelLoop.For(_clusters, _run, (c, _) =>
        {
            using var memory = new Scratch<double>(Centres.Columns);
            memory.Span.Clear();
            int count = starts[c + 1] - starts[c];
            fixed (double* centre = Centres.Row(c))
            {
                AddMembers(members.AsSpan(starts[c], count), dense.Raw, centre, memory.Start);
            }

            memory.Span.Scale(1.0 / count);
            memory.Span.AddScaled(_rows.IsSparse ? -1 : 0, Centres.Row(c));
            Centres.Row(c).AddScaled(1, memory.Span);
            gains[c] = Math.Sqrt(count) * Distances.Length<double>(memory.Span);
        });
        return Distances.Length<double>(gains);
    }

    /// <summary>The square root of the sum of squared distances, which cannot overflow.</summary>
    public double Cost() => Distances.Length<double>(RowDistances());

    /// <summary>Each row's distance from its own centre.</summary>
    public double[] RowDistances()
    {
        double[] distances = new double[_rows.Rows], lengths = [.. Enumerable.Range(0, _clusters).Select(c => Distances.Length<double>(Centres.Row(c)))];
        ParallelLoop.ForRanges(_rows.Rows, 256, _run, (first, count) =>
        {
            using var memory = new Scratch<double>(_rows.IsSparse ? 0 : _rows.Columns);
            for (int row = first; row < first + count; row++)
            {
                distances[row] = _rows is SparseMatrix<T> sparse ? SparseDistance(sparse, row, lengths[Labels[row]]) : DenseDistance(row, memory);
            }
        });
        return distances;
    }

    public void SetCentre(int cluster, int row) => _rows.Slice(row, 1).ToDense().ConvertTo(Centres.Slice(cluster, 1), RunOptions.OneThread);

    /// <summary>Dense rows are summed as differences from the old centre, so that an offset loses no digits.</summary>
    [MethodImpl(Compile.Hot)]
    private void AddMembers(ReadOnlySpan<int> members, RawMatrix<T> dense, double* centre, double* sums)
    {
        for (int i = 0; i < members.Length; i++)
        {
            if (_rows is SparseMatrix<T> sparse)
            {
                var indices = sparse.RowIndices(members[i]);
                var values = sparse.RowValues(members[i]);
                for (int entry = 0; entry < indices.Length; entry++)
                {
                    sums[indices[entry]] += double.CreateTruncating(values[entry]);
                }
            }
            else
            {
                Simd.PrefetchRange(dense[members[Math.Min(i + 2, members.Length - 1)]], Math.Min(dense.Columns * sizeof(T), 4096));
                Vectors.AddWidened(dense[members[i]], centre, sums, dense.Columns);
            }
        }
    }

    private double DenseDistance(int row, Scratch<double> memory)
    {
        fixed (T* values = _rows.StoredValues(row))
        fixed (double* centre = Centres.Row(Labels[row]))
        {
            Vectors.Convert(values, centre, 1, memory.Start, _rows.Columns);
        }

        return Distances.Length<double>(memory.Span);
    }

    private double SparseDistance(SparseMatrix<T> rows, int row, double centreLength)
    {
        var indices = rows.RowIndices(row);
        var values = rows.RowValues(row);
        var centre = Centres.Row(Labels[row]);
        double scale = DenseAlgebra.UnitScale(Math.Max(centreLength, Distances.Length(values))), stored = 0, elsewhere = Math.Pow(centreLength * scale, 2);
        for (int i = 0; i < indices.Length; i++)
        {
            double c = centre[indices[i]] * scale, difference = (double.CreateTruncating(values[i]) * scale) - c;
            (stored, elsewhere) = (stored + (difference * difference), elsewhere - (c * c));
        }

        // Where that difference has cancelled, the gaps between the row's entries are summed directly.
        if (elsewhere + stored < 1e-4)
        {
            elsewhere = 0;
            for (int i = 0, from = 0; i <= indices.Length; from = i < indices.Length ? indices[i] + 1 : 0, i++)
            {
                elsewhere += Math.Pow(Distances.Length<double>(centre[from..(i < indices.Length ? indices[i] : centre.Length)]) * scale, 2);
            }
        }

        return Math.Sqrt(stored + Math.Max(0, elsewhere)) / scale;
    }

    /// <summary>An empty cluster takes the row that is farthest from its centre, among those whose clusters can spare one.</summary>
    private void FillEmptyClusters()
    {
        int[] sizes = Groups.Sizes(Labels, _clusters);
        if (!sizes.Contains(0))
        {
            return;
        }

        double[] distances = RowDistances();
        using var farthest = Enumerable.Range(0, Labels.Length).OrderByDescending(row => distances[row]).Where(row => sizes[Labels[row]] > 1).GetEnumerator();
        for (int c = 0; c < _clusters; c++)
        {
            if (sizes[c] == 0 && farthest.MoveNext())
            {
                sizes[Labels[farthest.Current]]--;
                (Labels[farthest.Current], sizes[c]) = (c, 1);
                SetCentre(c, farthest.Current);
            }
        }
    }

    /// <summary>Finds the first least of scores + offsets in each row. Both are padded to whole vectors.</summary>
    private readonly ref struct LeastScores(RawMatrix<T> scores, T[] offsets, Span<int> labels) : ISimdLoop<T>
    {
        private readonly Span<int> _labels = labels;

        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, T>
        {
            fixed (T* added = offsets)
            {
                for (int row = 0; row < scores.Rows; row++)
                {
                    T* score = scores[row];
                    TV least = TS.Create(T.PositiveInfinity);
                    for (int c = 0; c < scores.Columns; c += TS.Count)
                    {
                        TV sum = TS.Add(TS.Load(score + c), TS.Load(added + c));
                        TS.Store(score + c, sum);
                        least = TS.Min(least, sum);
                    }

                    least = sizeof(T) == 4 ? TS.Min(least, TS.Swap(least, 4)) : least;
                    least = TS.Min(least, TS.Swap(least, 8));
                    least = sizeof(TV) > 16 ? TS.Min(least, TS.Swap(least, 16)) : least;
                    least = sizeof(TV) > 32 ? TS.Min(least, TS.Swap(least, 32)) : least;
                    int label = 0;
                    for (int c = scores.Columns - TS.Count; c >= 0; c -= TS.Count)
                    {
                        int lane = BitOperations.TrailingZeroCount(~TS.TopBits(TS.LessThan(least, TS.Load(score + c))));
                        label = lane < TS.Count ? c + lane : label;
                    }

                    _labels[row] = label;
                }
            }
        }
    }
}

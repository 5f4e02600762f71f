using System.Numerics;

namespace RandSketch;

/// <summary>Puts a store's newest rows into the cells of their nearest centres.</summary>
internal sealed class CellFiller<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Enough for the product with the centres to run at full speed, and few enough to stay in cache.
    private const int RowsPerPiece = 192;

    private readonly CellSet _cells;
    private readonly RowStore<T> _store;
    private readonly int _firstSlot;
    private readonly int[] _labels;
    private readonly float[] _radii;

    // The one-bit records of each piece's rows.
    private readonly byte[][] _records;
    private readonly int _recordBytes;
    private readonly bool _labelsAreGiven;
    private bool _overflowed;

    private CellFiller(CellSet cells, RowStore<T> store, int firstSlot, int[]? labels)
    {
        int rows = store.Count - firstSlot;
        _cells = cells;
        _store = store;
        _firstSlot = firstSlot;
        _labels = labels ?? new int[rows];
        _labelsAreGiven = labels is not null;
        _radii = new float[rows];
        _records = new byte[(rows / RowsPerPiece) + 1][];
        _recordBytes = cells.CodeBytes is { } bytes ? SignBlocks.RecordBytes(bytes) : 0;
    }

    /// <summary>Adds the rows from the first slot on. It gives null if one is too large for the cells' space.</summary>
    /// <param name="cells">The cells so far.</param>
    /// <param name="store">The rows.</param>
    /// <param name="firstSlot">The first that is in no cell.</param>
    /// <param name="run">How to run.</param>
    /// <param name="labels">Each added row's cell, if that is known.</param>
    public static CellSet? Add(CellSet cells, RowStore<T> store, int firstSlot, RunOptions run, int[]? labels = null) =>
        firstSlot == store.Count ? cells : new CellFiller<T>(cells, store, firstSlot, labels).Run(run);

    private CellSet? Run(RunOptions run)
    {
        long done = 0;
        ParallelLoop.ForRanges(_labels.Length, RowsPerPiece, run, (first, count) =>
        {
            int[] slots = [.. Enumerable.Range(_firstSlot + first, count)];
            _records[first / RowsPerPiece] = _store.Borrow(slots, rows => Code(rows, first));
            run.Progress?.Report(new("coding", Interlocked.Add(ref done, count), _labels.Length));
        });
        if (_overflowed)
        {
            return null;
        }

        var (starts, members) = Groups.SortByLabel(_labels, _cells.Cells.Length);
        var longer = _cells.Changing(
            [.. _labels.Distinct()],
            cell => Extend(_cells.Cells[cell], members[starts[cell]..starts[cell + 1]]),
            run
        );
        return longer with { AddedRows = (int)Math.Min(int.MaxValue, (long)_cells.AddedRows + _labels.Length) };
    }

    /// <summary>Notes the rows' cells and radii, and returns their records.</summary>
    private byte[] Code(MeasuredRows<T> rows, int first)
    {
        var centers = _cells.Centers;
        int count = rows.Count;
        using var pointMemory = new Scratch<float>((long)count * centers.Space.Padded);
        var points = pointMemory.AsDenseMatrix(count, centers.Space.Padded);
        double[] offsets = centers.Space.Embed(rows, asQueries: false, points);
        if (!_labelsAreGiven)
        {
            centers.Label(points, _labels.AsSpan(first, count));
        }

        byte[] records = new byte[count * _recordBytes];
        for (int row = 0; row < count; row++)
        {
            int cell = _labels[first + row];
            var remainder = points.Row(row);
            remainder.AddScaled(-1, centers.Points.Row(cell));
            _radii[first + row] = (float)Distances.Length<float>(remainder);

            var record = records.AsSpan(row * _recordBytes, _recordBytes);
            bool radiusFits = float.IsFinite(_radii[first + row] * _radii[first + row]);
            bool factorsFit =
                record.IsEmpty || SignCode.Encode(centers, cell, remainder, rows, row, offsets[row], record);
            if (!radiusFits || !factorsFit)
            {
                _overflowed = true;
            }
        }

        return records;
    }

    private IndexCell Extend(IndexCell cell, int[] rows)
    {
        var longer = cell.With(
            Array.ConvertAll(rows, row => _firstSlot + row),
            Array.ConvertAll(rows, row => _radii[row])
        );
        for (int i = 0; longer.Signs is not null && i < rows.Length; i++)
        {
            var (piece, place) = Math.DivRem(rows[i], RowsPerPiece);
            longer.Signs.Set(cell.Count + i, _records[piece].AsSpan(place * _recordBytes, _recordBytes));
        }

        return longer;
    }
}

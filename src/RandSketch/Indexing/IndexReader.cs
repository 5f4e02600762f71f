using System.Numerics;

namespace RandSketch;

/// <summary>Reads the records of an index's file, and replays the changes that were added after its cells.</summary>
internal sealed class IndexReader<T>(StoredReader file)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly RunOptions _run = RunOptions.Default;
    private readonly List<int> _removedNumbers = [];
    private IndexState<T> _state = ReadSettings(file);
    private int _slotsInCells;
    private int _saves;

    /// <summary>The whole index, and what a later save must know to add to the file.</summary>
    public (IndexState<T> State, SavedIndex Saved) Read(string path)
    {
        ReadRecords();
        int[] removed = _state.SlotsOf(_removedNumbers);
        file.Require(_saves > 0 && removed.Length == _removedNumbers.Count);

        var cells = _state.Cells is null ? null : CellFiller<T>.Add(_state.Cells, _state.Store, _slotsInCells, _run);
        file.Require(cells is not null || _state.Cells is null);
        var state = _state.Without(removed) with { Cells = cells };
        long changes = (long)_state.Store.Count - _slotsInCells + removed.Length + _saves - 1;
        return (state, SavedIndex.Of(state, path, file.Header) with { Changes = changes });
    }

    /// <summary>The state as the records leave it, with no row removed.</summary>
    public IndexState<T> ReadRecords()
    {
        while (!file.AtEnd)
        {
            _state = (IndexRecord)file.Count() switch
            {
                IndexRecord.Quantizer => ReadQuantizer(),
                IndexRecord.Rows => ReadRows(),
                IndexRecord.Cells => ReadCells(),
                IndexRecord.Removed => ReadRemoved(),
                var kind => ReadTotals(kind),
            };
        }

        return _state;
    }

    private static IndexState<T> ReadSettings(StoredReader file)
    {
        file.Require(file.Count() == (int)IndexRecord.Settings);
        int dimension = file.Count();
        var metric = (Metric)file.Count();
        int bytes = file.Count();
        int? indexBase = file.IndexBase();
        bool hasNames = file.Count() != 0;
        int idFlags = file.Count();
        ulong seed = file.Array<ulong>(1)[0];
        file.Require(dimension >= 1 && Enum.IsDefined(metric) && bytes is (0 or >= BitAllocation.FewestBytes));
        string[]? names = hasNames ? file.Texts(dimension) : null;
        return IndexState<T>.Empty(
            new(dimension, metric, seed, bytes == 0 ? null : bytes, indexBase, names)
            {
                IdColumn = IdColumn.Read(file, idFlags),
            }
        );
    }

    private IndexState<T> ReadQuantizer()
    {
        var quantizer = QuantizerFile.Read(file);
        file.Require(_state.Store.Count == 0 && quantizer.Metric == _state.Settings.Metric);
        return _state with { Store = new CodeStore<T>(quantizer, RowPages<float>.Empty, new(0, 0, [])) };
    }

    private IndexState<T> ReadRows()
    {
        var form = (RowForm)file.Count();
        int count = file.Count();
        int columns = file.Count();
        bool areConsecutive = file.Count() != 0;
        bool hasIds = file.Count() != 0;
        file.Require(count >= 1 && count <= file.Header.Length - file.Position);

        int[] numbers = areConsecutive ? RowNames.NumbersFrom(file.Count(), count) : file.Array<int>(count);
        file.Require(numbers[0] >= _state.Names.NextNumber && numbers[^1] < Nearest.NoRow - 1);
        file.Require(areConsecutive || numbers.Zip(numbers.Skip(1)).All(pair => pair.First < pair.Second));
        var names = _state.Names.With(numbers, hasIds ? file.Texts(count) : null);
        return _state with { Names = names, Store = ReadPage(form, count, columns) };
    }

    private RowStore<T> ReadPage(RowForm form, int count, int columns)
    {
        if (_state.Store is CodeStore<T> codes)
        {
            file.Require(form == RowForm.Codes && columns == CodeStore<T>.WordsPerCode(codes.Quantizer));
            var pages = codes.Pages.With(file.MatrixInPlace<float>(count, columns), mayKeep: true, _run);
            return new CodeStore<T>(codes.Quantizer, pages, codes.Recall);
        }

        var store = (FloatStore<T>)_state.Store;
        int dimension = _state.Settings.Dimension;
        bool isSparse = form == RowForm.Sparse;
        file.Require(columns == dimension && (isSparse || form == RowForm.Dense));
        file.Require(store.Count == 0 || store.Pages.IsSparse == isSparse);
        double[] lengths = file.Array<double>(count);
        var rows = IndexFile.ReadRows<T>(file, count, dimension, isSparse);
        return store.With(new MeasuredRows<T>(rows, lengths, _state.Settings.Metric), mayKeep: true, _run);
    }

    private IndexState<T> ReadCells()
    {
        int count = file.Count();
        int inputs = file.Count();
        bool projects = file.Count() != 0;
        int fittedRows = file.Count();
        int addedRows = file.Count();
        int columns = (_state.Store as CodeStore<T>)?.Quantizer.DecodedDimension ?? _state.Settings.Dimension;
        file.Require(count >= 1 && _state.Cells is null && (projects ? inputs <= columns : inputs == columns));

        var space = IndexFile.ReadSpace(file, inputs, projects);
        var empty = CellSet.Empty(new(space, file.Matrix<float>(count, space.Padded)), _state.Store is FloatStore<T>);
        IndexCell[] cells = [.. empty.Cells.Select(ReadCell)];
        _slotsInCells = _state.Store.Count;
        file.Require(cells.Sum(cell => (long)cell.Count) == _slotsInCells);

        var filled = empty.Changing([.. Enumerable.Range(0, count)], cell => cells[cell], _run);
        return _state with { Cells = filled with { FittedRows = fittedRows, AddedRows = addedRows } };
    }

    private IndexCell ReadCell(IndexCell empty)
    {
        int rows = file.Count();
        int[] slots = file.Array<int>(rows);
        file.Require(!slots.ContainsAnyExceptInRange(0, _state.Store.Count - 1));
        var cell = empty.With(slots, file.Array<float>(rows));
        for (int block = 0; cell.Signs is not null && block < SignBlocks.BlocksFor(rows); block++)
        {
            file.Bytes(cell.Signs.BlockBytes).CopyTo(cell.Signs.Block(block));
        }

        return cell;
    }

    private IndexState<T> ReadRemoved()
    {
        _removedNumbers.AddRange(file.Array<int>(file.Count()));
        return _state;
    }

    private IndexState<T> ReadTotals(IndexRecord kind)
    {
        file.Require(kind == IndexRecord.Totals);
        int nextNumber = file.Count();
        bool hasIds = file.Count() != 0;
        double[] recall = file.Array<double>(2);
        file.Require(nextNumber >= _state.Names.NextNumber && recall.All(share => share is >= 0 and <= 1));
        _saves++;
        return _state with
        {
            Names = _state.Names with { NextNumber = nextNumber, HasIds = hasIds },
            Store = _state.Store is CodeStore<T> codes
                ? new CodeStore<T>(codes.Quantizer, codes.Pages, new(recall[0], recall[1], []))
                : _state.Store,
        };
    }
}

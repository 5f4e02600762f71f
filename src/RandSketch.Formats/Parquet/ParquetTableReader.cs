using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// Reads Parquet a page at a time. Parquet.Net, which writes our files, reads a whole column of a row group at once,
/// and for embeddings that can be gigabytes.
/// </summary>
internal sealed class ParquetTableReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly ParquetFooter _footer;
    private readonly ParquetLeaf[] _vector;
    private readonly ParquetLeaf[] _identity;
    private readonly bool _isList;
    private readonly AddedId? _rangeIndex;

    // Set only if some row is sparse. Otherwise the list of values is the whole vector.
    private readonly SparkVector? _sparseVector;

    private ParquetTableReader(ReadContext context)
        : base(MatrixFormat.Parquet)
    {
        _context = context;
        _footer = Guard(() => new ParquetFooter(context));
        if (_footer.Rows <= 0)
        {
            throw context.NoRows();
        }

        KnownRows = _footer.Rows;
        var profiler = new ParquetProfiler(context, _footer);
        var leaves = profiler.Columns;
        if (leaves.Count == 0)
        {
            throw context.Error("every column is a list of lists. Export one list of numbers for each row.");
        }

        var index = Guard(() => PandasIndex.Of(context, _footer));
        if (index.Range is not null)
        {
            _rangeIndex = index.Range;
            context = context with { AddedIds = [.. context.AddedIds, index.Range.Column.Name] };
        }

        var profiles = Guard(() => profiler.ProfileAll(index));
        var choice = new ColumnChoice(context, profiles);
        Adopt(choice);
        _isList = VectorName is not null;
        _vector = LeavesFor(_isList ? ColumnUse.Vector : ColumnUse.Feature, leaves, choice.Roles);
        _identity = LeavesFor(ColumnUse.Identity, leaves, choice.Roles);
        if (!_isList)
        {
            RequirePlainNumbers(_vector);
        }

        IsFloat32 = Array.TrueForAll(_vector, leaf => leaf.Type.FitsFloat32);
        if (_isList && profiler.SparkVectorOf(_vector[0]) is { } spark)
        {
            IsSparse = Guard(() => spark.HasSparseRow(context.Source, _footer));
            _sparseVector = IsSparse ? spark : null;
        }

        var otherVectors = leaves.Except(_vector).Where(leaf => profiler.SparkVectorOf(leaf) is not null);
        ArrayChoice.NoteUnread(context, profiler.Unread.Concat(otherVectors).Select(leaf => leaf.Name));
    }

    public static MatrixReader Open(ReadContext context)
    {
        var table = new ParquetTableReader(context);
        if (table._rangeIndex is not { } index)
        {
            return table;
        }

        return AddedIdsReader.Of(context, table, [index], leading: [.. context.Options.Ids, index.Column.Name]);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        // An iterator cannot yield inside a try that has a catch, so each step is guarded by itself.
        var unguarded = _sparseVector is { } sparse
            ? ReadSparse<T>(sparse, withIdentity)
            : ReadDense<T>(run, withIdentity);
        using var blocks = unguarded.GetEnumerator();
        while (Guard(blocks.MoveNext))
        {
            yield return blocks.Current;
        }
    }

    /// <summary>The leaves that have one use, in the order of their slots.</summary>
    private static ParquetLeaf[] LeavesFor(ColumnUse use, List<ParquetLeaf> leaves, ColumnRole[] roles)
    {
        var positions = Enumerable.Range(0, leaves.Count).Where(position => roles[position].Use == use);
        return [.. positions.OrderBy(position => roles[position].Slot).Select(position => leaves[position])];
    }

    private void RequirePlainNumbers(ParquetLeaf[] features)
    {
        foreach (var leaf in features)
        {
            bool isNumeric = leaf.Type.IsNumber || leaf.Type.Physical == PhysicalType.Boolean;
            if (leaf.Lists > 0 || !isNumeric)
            {
                throw _context.Error(
                    $"column {Wording.Quote(leaf.Name)} does not hold one number for each row. "
                        + "Choose plain numbers with "
                        + FileOption.Columns.Named()
                        + ", or one list with "
                        + FileOption.Column.Named()
                        + "."
                );
            }
        }
    }

    private IEnumerable<Block<T>> ReadSparse<T>(SparkVector vector, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new SparseRows<T>();
        long firstRow = 0;
        foreach (var (rows, chunks) in _footer.RowGroups)
        {
            var vectors = new SparkRows(_context, vector, chunks, Columns);
            var identityColumns = OpenIdentity(chunks);
            for (long row = 0; row < rows; row++)
            {
                vectors.AppendNext(block, firstRow + row);
                if (block.IsFull || row + 1 == rows)
                {
                    yield return new(
                        block.AsMatrix(Columns),
                        withIdentity ? ReadIdentity(identityColumns, block.Count) : null
                    );
                    block.Clear();
                }
            }

            firstRow += rows;
        }
    }

    private IEnumerable<Block<T>> ReadDense<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int blockRows = (int)Math.Min(Limits.RowsPerBlock((long)Columns * Unsafe.SizeOf<T>()), _footer.Rows);
        var buffer = DenseMatrix<T>.Uninitialized(blockRows, Columns);
        using var features = new ParquetFeatures<T>(_context, _vector);
        long firstRow = 0;
        foreach (var (rows, chunks) in _footer.RowGroups)
        {
            var identityColumns = OpenIdentity(chunks);
            var listColumn = _isList ? OpenColumn(_vector[0], chunks) : null;
            if (listColumn is null)
            {
                features.Decode(chunks, firstRow, rows, run);
            }

            for (long done = 0; done < rows; done += buffer.Rows)
            {
                var block = buffer.Slice(0, (int)Math.Min(buffer.Rows, rows - done));
                if (listColumn is not null)
                {
                    ReadLists(listColumn, firstRow + done, block);
                }
                else
                {
                    features.Gather(done, block);
                }

                yield return new(block, withIdentity ? ReadIdentity(identityColumns, block.Rows) : null);
            }

            firstRow += rows;
        }
    }

    private ParquetColumn OpenColumn(ParquetLeaf leaf, ParquetChunk[] chunks) =>
        new(_context.Source, leaf, chunks[leaf.Index]);

    private ParquetColumn[] OpenIdentity(ParquetChunk[] chunks) =>
        Array.ConvertAll(_identity, leaf => OpenColumn(leaf, chunks));

    private Cell[][] ReadIdentity(ParquetColumn[] columns, int rows)
    {
        var identity = new Cell[rows][];
        for (int row = 0; row < rows; row++)
        {
            identity[row] = new Cell[columns.Length];
            for (int slot = 0; slot < columns.Length; slot++)
            {
                identity[row][slot] = ParquetRows.ReadCell(columns[slot], _identity[slot]);
            }
        }

        return identity;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadLists<T>(ParquetColumn column, long firstRow, DenseMatrix<T> block)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[] items = new double[Columns];
        for (int row = 0; row < block.Rows; row++)
        {
            if (ReadVector(column, items) is { } problem)
            {
                throw _context.ErrorAt(PlaceOfVector(firstRow + row), problem);
            }

            int unfit = Narrowing.Convert(items, block.Row(row), _context.AllowsMissing);
            if (unfit >= 0)
            {
                throw _context.ErrorAt(
                    PlaceOfVector(firstRow + row),
                    $"item {unfit + 1}: " + Wording.Unfit(items[unfit])
                );
            }
        }
    }

    /// <summary>Fills <paramref name="items"/> from the next row, or says what is wrong with it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Message? ReadVector(ParquetColumn column, Span<double> items)
    {
        var leaf = _vector[0];
        if (leaf.Lists == 0)
        {
            // The list is stored as text.
            column.StartRow();
            return ListText.Read(column.HasValue ? column.TakeValue() : [], _context.AllowsMissing, items);
        }

        int count = ParquetRows.ReadList(column, leaf, items);
        if (count == 0)
        {
            // A null or empty list is a missing vector, as an empty cell is.
            return ListText.Read([], _context.AllowsMissing, items);
        }

        if (count != Columns)
        {
            return Wording.Ragged(count, Columns);
        }

        return null;
    }

    private string PlaceOfVector(long row) => $"row {row + 1}, column {Wording.Quote(_vector[0].Name)}";

    /// <summary>Turns the decoders' complaints into errors that name the file.</summary>
    private TResult Guard<TResult>(Func<TResult> read)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException exception)
        {
            throw _context.Error(
                $"the Parquet data cannot be read: {exception.Message}. Copy or export the file again.",
                exception
            );
        }
    }
}

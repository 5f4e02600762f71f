using System.Numerics;
using System.Runtime.CompilerServices;
using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>Reads a Parquet or Arrow file as a table, one row group after another.</summary>
internal sealed class ColumnarReader : MatrixReader
{
    // Each thread that takes a share opens the file anew, which a smaller share would not repay.
    private const long LeastShareBytes = 4 << 20;

    private readonly ColumnarFile _file;
    private readonly ReadContext _context;
    private readonly TableColumn[] _vector;
    private readonly List<ColumnProfile> _features;
    private readonly TableColumn[] _identity;

    // Set only if some row is sparse. Otherwise the list of values is the whole vector.
    private readonly SparkVector? _sparseVector;

    private ColumnarReader(ColumnarFile file, ReadContext context)
        : base(file.Format)
    {
        _file = file;
        _context = context;
        KnownRows = file.Rows > 0 ? file.Rows : throw context.NoRows();

        var profiler = new ColumnarProfiler(file);
        var profiles = file.Guard(profiler.ProfileAll);
        var choice = new ColumnChoice(context, profiles);
        Adopt(choice);
        _features = choice.VectorColumns;
        _vector = [.. _features.Select(profile => profiler.Columns[profile.Position])];
        _identity = [.. choice.IdentityColumns.Select(profile => profiler.Columns[profile.Position])];
        IsFloat32 = _vector.All(column => column.FitsFloat32);
        if (VectorName is null)
        {
            RequirePlainNumbers();
        }
        else if (profiler.SparkVectorOf(_vector[0]) is { } spark)
        {
            IsSparse = file.Guard(() => file.RowGroups().Any(spark.HasSparseRow));
            _sparseVector = IsSparse ? spark : null;
        }

        var unread = profiles.Where(profile => !profile.CanPassThrough && profile.Name != VectorName);
        ArrayChoice.NoteUnread(context, unread.Select(profile => profile.Name!));
    }

    // These keep the libraries' types out of the caller, which would otherwise load them for every format.
    public static MatrixReader OpenParquet(ReadContext context) => Open(new ParquetFile(context));

    public static MatrixReader OpenArrow(ReadContext context) => Open(new ArrowFile(context));

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        // An iterator cannot yield inside a try that has a catch, so each step is guarded by itself.
        using var blocks = ReadGroups<T>(run, withIdentity).GetEnumerator();
        while (_file.Guard(blocks.MoveNext))
        {
            yield return blocks.Current;
        }
    }

    /// <summary>Each thread decodes its share of a column of lists into the rows where it belongs.</summary>
    public override RowMatrix<T>? ReadAll<T>(RunOptions run)
    {
        double values = (double)_file.Rows * Columns;
        bool isPossible = _file.Rows < Array.MaxLength && values <= Limits.MostExpanded(_context.Source);
        if (VectorName is null || _vector[0].IsText || IsSparse || _context.AllowsMissing || !isPossible)
        {
            return null;
        }

        var all = DenseMatrix<T>.Uninitialized((int)_file.Rows, Columns);
        int threads = (int)Math.Clamp(values * Unsafe.SizeOf<T>() / LeastShareBytes, 1, run.Threads);
        var shares = _file.Shares(_vector[0], Columns, threads);
        try
        {
            ParallelLoop.For(shares.Length, run, (share, _) => _file.Guard(() => Fill(all, shares[share], run)));
            return all;
        }
        catch (InvalidInputException) when (shares.Length > 1)
        {
            // After a row of another length, the shares' row numbers are wrong. One pass finds the first error.
            return null;
        }
    }

    private static MatrixReader Open(ColumnarFile file)
    {
        var context = file.Context;
        if (file.Pandas.Range is not { } index)
        {
            return new ColumnarReader(file, context);
        }

        var table = new ColumnarReader(file, context with { AddedIds = [.. context.AddedIds, index.Column.Name] });
        return AddedId.AddTo(context, table, [index], leading: [.. context.Options.Ids, index.Column.Name]);
    }

    private void RequirePlainNumbers()
    {
        if (_file.HasUnreadMetadata && _vector.Length > 0 && _context.Options is { Column: null, Columns: [] })
        {
            throw _context.Error(
                "its writer's description cannot be read, so an index or a time would pass for a number. Choose among "
                    + $"{Wording.Names(_vector.Select(column => column.Name))} with "
                    + FileOption.Columns.Named()
                    + "."
            );
        }

        bool IsPlain(TableColumn column, int slot) =>
            column.IsNumber || column.Type is BooleanType || _features[slot].Unit is not [];
        if (_vector.Except(_vector.Where(IsPlain)).FirstOrDefault() is { } other)
        {
            throw _context.Error(
                $"column {Wording.Quote(other.Name)} does not hold one number for each row. "
                    + "Choose plain numbers with "
                    + FileOption.Columns.Named()
                    + ", or one list with "
                    + FileOption.Column.Named()
                    + "."
            );
        }
    }

    private DenseMatrix<T> Fill<T>(DenseMatrix<T> all, IEnumerable<Stretch> share, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = new ListRows<T>(_context, _vector[0], VectorName!);
        int blockRows = Limits.RowsPerBlock((long)Columns * Unsafe.SizeOf<T>());
        foreach (var (firstRow, count, lists) in share)
        {
            for (long row = firstRow; row < firstRow + count; row += blockRows)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                rows.Fill(lists, row, all.Slice((int)row, (int)Math.Min(blockRows, firstRow + count - row)));
            }
        }

        return all;
    }

    private IEnumerable<Block<T>> ReadGroups<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var buffer = NewBuffer<T>(IsSparse ? 0 : _file.Rows);
        using var plain = new PlainColumns<T>(_context, _vector, _features);
        long firstRow = 0;
        foreach (var group in _file.RowGroups())
        {
            using var identity = withIdentity ? new IdentityCursors(group, _identity) : null;
            var blocks =
                _sparseVector is { } sparse ? ReadSparse<T>(sparse, group, firstRow)
                : VectorName is null ? ReadPlain(group)
                : ReadLists(group, firstRow, buffer);
            foreach (var block in blocks)
            {
                yield return new(block, identity is null ? null : Cell.Rows(block.Rows, _ => identity.NextRow()));
            }

            firstRow += group.Rows;
        }

        IEnumerable<RowMatrix<T>> ReadPlain(RowGroup group)
        {
            plain.Decode(group, firstRow, run);
            foreach (var (done, block) in BlocksIn(buffer, group.Rows))
            {
                plain.Gather(done, block);
                yield return block;
            }
        }
    }

    private IEnumerable<RowMatrix<T>> ReadSparse<T>(SparkVector vector, RowGroup group, long firstRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var block = new SparseRows<T>();
        using var vectors = new SparkRows(_context, vector, group, Columns);
        for (long row = 0; row < group.Rows; row++)
        {
            vectors.AppendNext(block, firstRow + row);
            if (block.IsFull || row + 1 == group.Rows)
            {
                yield return block.AsMatrix(Columns);
                block.Clear();
            }
        }
    }

    private IEnumerable<RowMatrix<T>> ReadLists<T>(RowGroup group, long firstRow, DenseMatrix<T> buffer)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var rows = new ListRows<T>(_context, _vector[0], VectorName!);
        using var lists = group.OpenLists(_vector[0]);
        foreach (var (done, block) in BlocksIn(buffer, group.Rows))
        {
            rows.Fill(lists, firstRow + done, block);
            yield return block;
        }
    }
}

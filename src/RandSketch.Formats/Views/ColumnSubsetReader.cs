using System.Globalization;
using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Chooses columns by position, for formats that have no names for them.</summary>
internal sealed class ColumnSubsetReader : MatrixReader
{
    private readonly ReadContext _context;
    private readonly MatrixReader _whole;
    private readonly int[] _kept;
    private readonly int[] _ids;
    private readonly int[] _passed;

    public ColumnSubsetReader(ReadContext context, MatrixReader whole)
        : base(whole)
    {
        var options = context.Options;
        Limits.RequireColumns(context, whole.Columns, Limits.DenseColumns);
        (_context, _whole) = (context, whole);

        // What the format already sets apart goes by its name.
        string[] named = [.. whole.Identity.Select(column => column.Name)];
        _passed =
        [
            .. Enumerable
                .Range(0, named.Length)
                .Where(slot => !options.Exclude.Any(name => ColumnNaming.IndexOf(named, name) == slot)),
        ];
        _ids = [.. Resolve("--id", options.Ids)];
        var chosen =
            options.Columns.Count > 0 ? Resolve("--columns", options.Columns) : Enumerable.Range(0, whole.Columns);
        var leftOut = Resolve("--exclude", options.Exclude).Concat(_ids).ToHashSet();
        _kept = [.. chosen.Where(column => !leftOut.Contains(column))];
        Columns =
            _kept.Length > 0 ? _kept.Length : throw context.Error("--id and --exclude leave no column for the vector.");
        ColumnNames = whole.ColumnNames is { } names ? Array.ConvertAll(_kept, column => names[column]) : null;
        var ids = _ids.Select(
            (column, slot) =>
                slot == 0 && _passed.Length == 0
                    ? new("id")
                    : new IdentityColumn($"column_{column + 1}", Likeness: Likeness.Feature)
        );
        Identity = [.. ids, .. _passed.Select(slot => whole.Identity[slot])];
        context.NoteOnce(
            $"the vector is {Columns} of the {whole.Columns} columns: {Wording.List(_kept.Select(column => $"{column + 1}"))}."
        );

        IEnumerable<int> Resolve(string option, IEnumerable<string> references) =>
            ColumnNaming.Resolve(
                context,
                option,
                references.Where(name => option == "--columns" || ColumnNaming.IndexOf(named, name) is null),
                whole.Columns,
                whole.ColumnNames
            );
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var dense = DenseMatrix<T>.Uninitialized(0, Columns);
        var sparse = new SparseRows<T>();
        int[] slots = IsSparse ? SlotsByColumn() : [];
        long firstRow = 0;

        // Ids are read as float64, since float32 would round those past 2²⁴.
        foreach (var (values, identity) in _whole.Read<double>(run, withIdentity && _whole.Identity.Count > 0))
        {
            RowMatrix<T> block;
            if (values is SparseMatrix<double> entries)
            {
                block = Gather(entries, firstRow, slots, sparse);
            }
            else
            {
                dense = dense.Rows < values.Rows ? DenseMatrix<T>.Uninitialized(values.Rows, Columns) : dense;
                block = Gather(values.ToDense(), firstRow, dense.Slice(0, values.Rows));
            }

            firstRow += values.Rows;
            yield return new(
                block,
                withIdentity
                    ? [.. Enumerable.Range(0, values.Rows).Select(row => IdentityOf(values, row, identity?[row] ?? []))]
                    : null
            );
        }
    }

    private int[] SlotsByColumn()
    {
        int[] slots = new int[_whole.Columns];
        Array.Fill(slots, -1);
        for (int slot = 0; slot < _kept.Length; slot++)
        {
            slots[_kept[slot]] = slot;
        }

        return slots;
    }

    private DenseMatrix<T> Gather<T>(DenseMatrix<double> whole, long firstRow, DenseMatrix<T> subset)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int row = 0; row < whole.Rows; row++)
        {
            var source = whole.Row(row);
            var target = subset.Row(row);
            for (int slot = 0; slot < target.Length; slot++)
            {
                target[slot] = _context.Narrow<T>(source[_kept[slot]], firstRow + row, _kept[slot]);
            }
        }

        return subset;
    }

    private SparseMatrix<T> Gather<T>(SparseMatrix<double> whole, long firstRow, int[] slots, SparseRows<T> subset)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        subset.Clear();
        for (int row = 0; row < whole.Rows; row++)
        {
            var indices = whole.RowIndices(row);
            int count = 0;
            subset.AddRoom(indices.Length);
            for (int entry = 0; entry < indices.Length; entry++)
            {
                if (slots[indices[entry]] >= 0)
                {
                    subset.Indices(row)[count] = slots[indices[entry]];
                    subset.Values(row)[count++] = _context.Narrow<T>(
                        whole.RowValues(row)[entry],
                        firstRow + row,
                        indices[entry]
                    );
                }
            }

            subset.Shorten(row, count);
            subset.SortLast();
        }

        return subset.AsMatrix(Columns);
    }

    private Cell[] IdentityOf(RowMatrix<double> values, int row, Cell[] others) =>
        [
            .. _ids.Select(column =>
            {
                int stored = values is SparseMatrix<double> sparse
                    ? sparse.RowIndices(row).BinarySearch(column)
                    : column;
                double id = stored < 0 ? 0 : values.StoredValues(row)[stored];
                return double.IsNaN(id)
                    ? default
                    : new Cell(
                        id.ToString(double.IsInteger(id) ? "F0" : null, CultureInfo.InvariantCulture),
                        IsJson: true
                    );
            }),
            .. _passed.Select(slot => others[slot]),
        ];
}

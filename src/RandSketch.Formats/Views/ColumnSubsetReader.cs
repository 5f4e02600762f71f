using System.Globalization;
using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Chooses columns by position, for formats that have no names for them.</summary>
internal sealed class ColumnSubsetReader : MatrixView
{
    // Positions in the whole row: the columns that make the vector, and those that become ids.
    private readonly int[] _kept;
    private readonly int[] _ids;

    // The slots of the whole's own identity columns that pass through, such as a LIBSVM label.
    private readonly int[] _passedSlots;

    public ColumnSubsetReader(ReadContext context, MatrixReader whole)
        : base(context, whole)
    {
        Limits.RequireColumns(context, whole.Columns, Limits.DenseColumns);

        // What the format already sets apart goes by its name. Every other reference is to a column of numbers.
        var options = context.Options;
        var setApart = new NameIndex([.. whole.Identity.Select(column => column.Name)]);
        bool IsSetApart(string name) => setApart.Find(name) is not null;
        IEnumerable<string> Others(IReadOnlyList<string> lists) =>
            lists.SelectMany(list =>
                list.Split(',').Any(IsSetApart) ? list.Split(',').Where(name => !IsSetApart(name)) : [list]
            );
        _passedSlots = [.. Enumerable.Range(0, whole.Identity.Count).Except(setApart.FindAll(options.Exclude))];

        var references = new ColumnReferences(context, whole.Columns, whole.ColumnNames ?? []);
        _ids = [.. references.Resolve(FileOption.Ids, Others(options.Ids))];
        var chosen =
            options.Columns.Count > 0
                ? references.Resolve(FileOption.Columns, options.Columns)
                : Enumerable.Range(0, whole.Columns);
        var excluded = references.Resolve(FileOption.Exclude, Others(options.Exclude));
        var leftOut = excluded.Concat(_ids).ToHashSet();
        _kept = [.. chosen.Where(column => !leftOut.Contains(column))];
        if (_kept.Length == 0)
        {
            throw context.Error(
                FileOption.Ids.Named() + " and " + FileOption.Exclude.Named() + " leave no column for the vector."
            );
        }

        Columns = _kept.Length;
        ColumnNames = whole.ColumnNames is { } names ? Array.ConvertAll(_kept, column => names[column]) : null;
        Identity = [.. _ids.Select(DescribeId), .. _passedSlots.Select(slot => whole.Identity[slot])];
        if (options.Columns.Count > 0 || Columns < whole.Columns)
        {
            string positions = Wording.List(_kept.Select(column => $"{column + 1}"));
            context.NoteOnce($"the vector is {Columns} of the {whole.Columns} columns: {positions}.");
        }
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var dense = DenseMatrix<T>.Uninitialized(0, Columns);
        var sparse = new SparseRows<T>();
        int[] slots = IsSparse ? SlotsByColumn() : [];
        long firstRow = 0;

        // Ids are read as float64, since float32 would round those past 2²⁴.
        foreach (var (values, identity) in Source.Read<double>(run, withIdentity && Source.Identity.Count > 0))
        {
            if (!values.IsSparse && dense.Rows < values.Rows)
            {
                dense = DenseMatrix<T>.Uninitialized(values.Rows, Columns);
            }

            RowMatrix<T> block = values is SparseMatrix<double> entries
                ? Gather(entries, firstRow, slots, sparse)
                : Gather(values.ToDense(), firstRow, dense.Slice(0, values.Rows));
            Cell[] CellsOf(int row) =>
                [
                    .. _ids.Select(column => IdAt(values, row, column)),
                    .. _passedSlots.Select(slot => identity![row][slot]),
                ];
            firstRow += values.Rows;
            yield return new(block, withIdentity ? Cell.Rows(values.Rows, CellsOf) : null);
        }
    }

    /// <summary>The first id is named "id", unless the format has identity columns of its own.</summary>
    private IdentityColumn DescribeId(int column, int slot) =>
        slot == 0 && _passedSlots.Length == 0
            ? new IdentityColumn("id")
            : new IdentityColumn($"column_{column + 1}", Likeness: Likeness.Feature);

    /// <summary>Each column's place in the vector, or -1 if it is left out.</summary>
    private int[] SlotsByColumn()
    {
        int[] slots = new int[Source.Columns];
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
                target[slot] = Context.Narrow<T>(source[_kept[slot]], firstRow + row, _kept[slot]);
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
            var values = whole.RowValues(row);
            subset.StartRow(indices.Length);
            for (int entry = 0; entry < indices.Length; entry++)
            {
                if (slots[indices[entry]] is >= 0 and var slot)
                {
                    subset.Add(slot, Context.Narrow<T>(values[entry], firstRow + row, indices[entry]));
                }
            }

            subset.EndRow(Context, firstRow + row);
        }

        return subset.AsMatrix(Columns);
    }

    private static Cell IdAt(RowMatrix<double> values, int row, int column)
    {
        int entry = values is SparseMatrix<double> sparse ? sparse.RowIndices(row).BinarySearch(column) : column;
        double id = entry < 0 ? 0 : values.StoredValues(row)[entry];
        if (double.IsNaN(id))
        {
            return default;
        }

        // A whole number is written out in full, never with an exponent.
        string? format = double.IsInteger(id) ? "F0" : null;
        return new Cell(id.ToString(format, CultureInfo.InvariantCulture), IsJson: true);
    }
}

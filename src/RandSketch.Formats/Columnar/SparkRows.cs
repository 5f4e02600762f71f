using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Reads one row group of a <see cref="SparkVector"/> as sparse rows.</summary>
internal sealed class SparkRows(ReadContext context, SparkVector vector, RowGroup group, int width) : IDisposable
{
    private readonly ColumnCursor _kinds = group.Open(vector.Kind);
    private readonly ColumnCursor _sizes = group.Open(vector.Size);
    private readonly ColumnCursor _indexLists = group.Open(vector.Indices);
    private readonly ColumnCursor _valueLists = group.Open(vector.Values);
    private readonly List<double> _indices = [];
    private readonly List<double> _values = [];

    /// <summary>Adds the next row to the block. Errors call it <paramref name="row"/>.</summary>
    public void AppendNext<T>(SparseRows<T> block, long row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (ReadEntries() is { } problem)
        {
            throw context.ErrorAt($"row {row + 1}, column {Wording.Quote(vector.Name)}", problem);
        }

        // A dense row's zeros are left out.
        block.StartRow(_values.Count);
        for (int entry = 0; entry < _values.Count; entry++)
        {
            if (_values[entry] != 0)
            {
                int column = _indices.Count == 0 ? entry : (int)_indices[entry];
                block.Add(column, context.Narrow<T>(_values[entry], row, column));
            }
        }

        block.EndRow(context, row);
    }

    public void Dispose() => Array.ForEach([_kinds, _sizes, _indexLists, _valueLists], cursor => cursor.Dispose());

    /// <summary>Fills the values and, for a sparse row, their indices. Or it says what is wrong with the row.</summary>
    private Message? ReadEntries()
    {
        double kind = _kinds.NextNumber();
        double size = _sizes.NextNumber();
        _indexLists.NextList(_indices);
        _valueLists.NextList(_values);
        if (double.IsNaN(kind))
        {
            return MarkMissing();
        }

        if (kind == SparkVector.DenseKind)
        {
            _indices.Clear();
            size = _values.Count;
        }
        else if (kind != SparkVector.SparseKind || _indices.Count != _values.Count || double.IsNaN(size))
        {
            return "its type, size, indices and values do not make a vector of Spark's. Export the file again.";
        }

        if (size != width)
        {
            return Wording.Ragged((int)size, width);
        }

        if (!_indices.TrueForAll(index => double.IsInteger(index) && index >= 0 && index < width))
        {
            return $"an index lies outside the vector's {width} places. Export the file again.";
        }

        return null;
    }

    private Message? MarkMissing()
    {
        if (!context.AllowsMissing)
        {
            return Wording.Missing("the vector is missing");
        }

        // One missing value drops the row or becomes a zero. Only the means are needed in every column.
        _indices.Clear();
        _values.Clear();
        _values.AddRange(Enumerable.Repeat(double.NaN, context.Options.Missing == MissingValues.Mean ? width : 1));
        return null;
    }
}

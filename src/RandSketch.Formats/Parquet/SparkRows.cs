using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Reads one row group of a <see cref="SparkVector"/> as sparse rows.</summary>
internal sealed class SparkRows(ReadContext context, SparkVector vector, ParquetChunk[] chunks, int width)
{
    private readonly ParquetColumn _kinds = new(context.Source, vector.Kind, chunks[vector.Kind.Index]);
    private readonly ParquetColumn _sizes = new(context.Source, vector.Size, chunks[vector.Size.Index]);
    private readonly ParquetColumn _indexLists = new(context.Source, vector.Indices, chunks[vector.Indices.Index]);
    private readonly ParquetColumn _valueLists = new(context.Source, vector.Values, chunks[vector.Values.Index]);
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
        block.AddRoom(_values.Count - CollectionsMarshal.AsSpan(_values).Count(0.0));
        var indices = block.Indices(block.Count - 1);
        var values = block.Values(block.Count - 1);
        int kept = 0;
        for (int entry = 0; entry < _values.Count; entry++)
        {
            if (_values[entry] != 0)
            {
                indices[kept] = _indices.Count == 0 ? entry : (int)_indices[entry];
                values[kept] = context.Narrow<T>(_values[entry], row, indices[kept]);
                kept++;
            }
        }

        block.SortLast();
        block.RequireFiniteSums(context, row);
    }

    /// <summary>Fills the values and, for a sparse row, their indices. Or it says what is wrong with the row.</summary>
    private Message? ReadEntries()
    {
        double kind = ParquetRows.ReadNumber(_kinds, vector.Kind);
        double size = ParquetRows.ReadNumber(_sizes, vector.Size);
        ReadItems(_indexLists, vector.Indices, _indices);
        ReadItems(_valueLists, vector.Values, _values);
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

    private void ReadItems(ParquetColumn column, ParquetLeaf leaf, List<double> items)
    {
        items.Clear();
        column.StartRow();
        for (bool hasItem = column.Level >= leaf.ItemLevel; hasItem; hasItem = column.NextInRow())
        {
            if (items.Count > width)
            {
                throw new InvalidDataException(
                    $"a vector in column {Wording.Quote(vector.Name)} is longer than the first"
                );
            }

            items.Add(column.HasValue ? leaf.Type.ToDouble(column.TakeValue()) : double.NaN);
        }
    }
}

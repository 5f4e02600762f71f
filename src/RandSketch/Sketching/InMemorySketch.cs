using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// ΠA for a map that mixes all the rows at once. Each column of A goes through the map as one vector.
/// </summary>
internal static class InMemorySketch
{
    // Columns go through the map a strip at a time. This bounds the memory that a strip's transposed copy takes.
    private const long StripBytes = 64 << 20;

    /// <summary>The result is not checked for NaN.</summary>
    public static DenseMatrix<T> Of<T>(RowMatrix<T> rows, RandomMap map, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var engine = map.Engine<T>(run);
        var sketch = DenseMatrix<T>.Uninitialized(map.OutputDimension, rows.Columns);
        int stripColumns = StripColumns(rows, sketch.Rows, run);

        // An engine maps rows, so A's columns are turned into rows. Sparse ones are all turned at once.
        var sparseColumns = (rows as SparseMatrix<T>)?.Transposed();
        var denseStrip = DenseMatrix<T>.Uninitialized(rows.IsSparse ? 0 : stripColumns, rows.Rows);
        var mappedStrip = DenseMatrix<T>.Uninitialized(stripColumns, sketch.Rows);
        for (int first = 0; first < rows.Columns; first += stripColumns)
        {
            int count = Math.Min(stripColumns, rows.Columns - first);
            var columns = ColumnsAsRows(first, count);
            var mapped = mappedStrip.Slice(0, count);
            MapRunner.Apply(engine, columns, mapped, transpose: false, run.Silent, firstRow: null);
            mapped.TransposeTo(sketch.ColumnSlice(first, count), run);
            run.Progress?.Report(new WorkProgress("sketching", first + count, rows.Columns));
        }

        return sketch;

        RowMatrix<T> ColumnsAsRows(int first, int count)
        {
            if (sparseColumns is not null)
            {
                return sparseColumns.Slice(first, count);
            }

            var transposed = denseStrip.Slice(0, count);
            rows.ToDense().ColumnSlice(first, count).TransposeTo(transposed, run);
            return transposed;
        }
    }

    /// <summary>As many columns as fit in a strip, but at least one for each thread.</summary>
    private static int StripColumns<T>(RowMatrix<T> rows, int sketchRows, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long columnBytes = (long)Math.Max(rows.Rows, sketchRows) * Unsafe.SizeOf<T>();
        int most = Math.Max(1, rows.Columns);
        int fewest = Math.Min(run.Threads, most);
        return (int)Math.Clamp(StripBytes / columnBytes, fewest, most);
    }
}

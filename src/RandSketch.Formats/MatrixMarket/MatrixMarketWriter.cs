using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Writes sparse rows as coordinates and dense rows as an array. Both wait in a scratch file, since the header counts
/// them.
/// </summary>
internal sealed class MatrixMarketWriter<T>(WriteContext context) : TextRowWriter<T>(context, countsRowsFirst: true)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A tile is about this many blocks. Taller tiles take more memory, but a column needs fewer reads.
    private const int BlocksPerTile = 8;

    // Null until the first block, which settles the layout.
    private bool? _isSparse;
    private long _entries;

    public override bool TakesSparseRows => _isSparse != false;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        _isSparse ??= block.IsSparse;
        if (_isSparse == true)
        {
            _entries += block is SparseMatrix<T> sparse ? sparse.StoredEntries : (long)block.Rows * block.Columns;
            base.Write(block, identity, run);
        }
        else
        {
            WriteRaw(Body, block.ToDense());
        }
    }

    public override void Finish(RunOptions run)
    {
        if (_isSparse == true)
        {
            WriteText($"%%MatrixMarket matrix coordinate real general\n{Rows} {Context.Columns} {_entries}\n");
            ScratchFile.CopyWhole(Body, Context.Output.Stream, run);
        }
        else
        {
            WriteText($"%%MatrixMarket matrix array real general\n{Rows} {Context.Columns}\n");

            // The format lists an array column by column, but the scratch file holds it row by row.
            int tileRows = TileRows();
            TransposeTiles(tileRows, run);
            WriteByColumn(tileRows, run);
        }
    }

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        var values = block.StoredValues(row);
        for (int entry = 0; entry < values.Length; entry++)
        {
            text.AddNumber(Rows + row + 1);
            text.Add(' ');
            text.AddNumber(block.ColumnOfStored(row, entry) + 1L);
            text.Add(' ');
            text.AddNumber(values[entry]);
            text.Add('\n');
        }
    }

    private int TileRows()
    {
        long rowBytes = (long)Context.Columns * Unsafe.SizeOf<T>();
        return (int)Math.Min(Limits.RowsPerBlock(rowBytes / BlocksPerTile), Math.Max(Rows, 1));
    }

    /// <summary>Turns each tile of rows column-major in place, so that a column is one read for each tile.</summary>
    private void TransposeTiles(int tileRows, RunOptions run)
    {
        int columns = Context.Columns;
        var byRow = new T[tileRows * columns];
        var byColumn = new T[byRow.Length];
        for (long top = 0; top < Rows; top += tileRows)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int rows = (int)Math.Min(tileRows, Rows - top);
            int cells = rows * columns;
            Seek(top * columns);
            Body.ReadExactly(MemoryMarshal.AsBytes(byRow.AsSpan(0, cells)));
            for (int cell = 0; cell < cells; cell++)
            {
                int row = cell / columns;
                int column = cell % columns;
                byColumn[(column * rows) + row] = byRow[cell];
            }

            Seek(top * columns);
            Body.Write(MemoryMarshal.AsBytes(byColumn.AsSpan(0, cells)));
        }
    }

    private void WriteByColumn(int tileRows, RunOptions run)
    {
        var text = new TextBuffer();
        var values = new T[tileRows];
        for (int column = 0; column < Context.Columns; column++)
        {
            for (long top = 0; top < Rows; top += tileRows)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                var part = values.AsSpan(0, (int)Math.Min(tileRows, Rows - top));
                long tileStart = top * Context.Columns;
                Seek(tileStart + ((long)column * part.Length));
                Body.ReadExactly(MemoryMarshal.AsBytes(part));
                text.AddReals<T>(part, '\n');
                text.Add('\n');
                text.MoveTo(Context.Output.Stream);
            }

            run.Progress?.Report(new("writing columns", column + 1, Context.Columns));
        }
    }

    private void Seek(long element) => Body.Position = element * Unsafe.SizeOf<T>();
}

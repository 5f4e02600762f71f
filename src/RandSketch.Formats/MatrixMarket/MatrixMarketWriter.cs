using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Writes sparse rows as coordinates and dense rows as an array. Both wait in a scratch file, since the header counts them.</summary>
internal sealed class MatrixMarketWriter<T> : TextRowWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private bool? _isSparse;
    private long _entries;

    public MatrixMarketWriter(WriteContext context)
        : base(context) => Body = context.Output.CreateScratch();

    public override bool TakesSparseRows => _isSparse != false;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        if (_isSparse ??= block.IsSparse)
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
            Append(Body, Context.Output.Stream, run);
        }
        else
        {
            WriteText($"%%MatrixMarket matrix array real general\n{Rows} {Context.Columns}\n");
            WriteByColumn(TransposeTiles(run), run);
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

    /// <summary>Turns each tile of rows column-major where it lies, so that a column is one read for each tile. Returns the tiles' height.</summary>
    private int TransposeTiles(RunOptions run)
    {
        int columns = Context.Columns,
            height = (int)Math.Min(Limits.RowsPerBlock((long)columns * Unsafe.SizeOf<T>() / 8), Math.Max(Rows, 1));
        T[] byRow = new T[height * columns],
            byColumn = new T[byRow.Length];
        for (long top = 0; top < Rows; top += height)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int rows = (int)Math.Min(height, Rows - top);
            Seek(top * columns).ReadExactly(MemoryMarshal.AsBytes(byRow.AsSpan(0, rows * columns)));
            for (int cell = 0; cell < rows * columns; cell++)
            {
                byColumn[(cell % columns * rows) + (cell / columns)] = byRow[cell];
            }

            Seek(top * columns).Write(MemoryMarshal.AsBytes(byColumn.AsSpan(0, rows * columns)));
        }

        return height;
    }

    private void WriteByColumn(int height, RunOptions run)
    {
        var text = new TextBuffer();
        var values = new T[height];
        for (int column = 0; column < Context.Columns; column++)
        {
            for (long top = 0; top < Rows; top += height)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                var part = values.AsSpan(0, (int)Math.Min(height, Rows - top));
                Seek((top * Context.Columns) + ((long)column * part.Length)).ReadExactly(MemoryMarshal.AsBytes(part));
                text.AddReals<T>(part, '\n');
                text.Add('\n');
                text.MoveTo(Context.Output.Stream);
            }

            run.Progress?.Report(new("writing columns", column + 1, Context.Columns));
        }
    }

    private Stream Seek(long element)
    {
        Body.Position = element * Unsafe.SizeOf<T>();
        return Body;
    }
}

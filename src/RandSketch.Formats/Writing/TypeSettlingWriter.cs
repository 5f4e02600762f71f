using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Stands before a writer that needs the identity columns' types first. While any is open, the rows wait in a scratch
/// file.
/// </summary>
internal sealed class TypeSettlingWriter<T>(WriteContext context, Func<WriteContext, FormatWriter<T>> create)
    : FormatWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CellTypeSurvey[] _surveys = [.. context.Identity.Select(column => new CellTypeSurvey(column))];
    private FormatWriter<T>? _settled;

    // Each block is its count of rows, their numbers, and their cells.
    private BinaryWriter? _waiting;

    public override bool Keeps(int slot) => true;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        if (_settled is null)
        {
            foreach (var (slot, survey) in _surveys.Index())
            {
                Array.ForEach(identity ?? [], cells => survey.Add(cells[slot]));
            }

            if (!Array.TrueForAll(_surveys, survey => survey.IsSettled))
            {
                Hold(block.ToDense(), identity!);
                return;
            }
        }

        Settled(run).Write(block, identity, run);
    }

    public override void Finish(RunOptions run) => Settled(run).Finish(run);

    private void Hold(DenseMatrix<T> block, Cell[][] identity)
    {
        _waiting ??= new(new BufferedStream(Context.Output.CreateScratch(), Limits.StreamBufferBytes));
        _waiting.Write(block.Rows);
        WriteRaw(_waiting.BaseStream, block);
        Cell.WriteRows(_waiting, identity);
    }

    private FormatWriter<T> Settled(RunOptions run)
    {
        if (_settled is null)
        {
            var typed = Context.Identity.Zip(_surveys, (column, survey) => column with { Type = survey.Type });
            _settled = create(Context with { Identity = [.. typed] });
            PassOnHeldRows(_settled, run);
        }

        return _settled;
    }

    private void PassOnHeldRows(FormatWriter<T> writer, RunOptions run)
    {
        if (_waiting?.BaseStream is not { } held)
        {
            return;
        }

        long end = held.Position;
        held.Position = 0;
        var reader = new BinaryReader(held);
        T[] values = [];
        while (held.Position < end)
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int rows = reader.ReadInt32();
            Array.Resize(ref values, rows * Context.Columns);
            held.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
            var identity = Cell.ReadRows(reader, rows, _surveys.Length);
            writer.Write(new DenseMatrix<T>(values, rows, Context.Columns), identity, run);
        }
    }
}

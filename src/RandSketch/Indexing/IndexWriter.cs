using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Writes the records of an index's file. <see cref="IndexReader{T}"/> reads them.</summary>
internal sealed class IndexWriter<T>(StoredWriter file, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The whole body. Removed rows are left out.</summary>
    public void WriteAll(IndexState<T> state)
    {
        int[] slots = state.InUse.Slots;
        WriteStart(state.Settings, (state.Store as CodeStore<T>)?.Quantizer);
        WriteRows(state, slots);
        WriteCells(state.Removals.Count == 0 ? state.Cells : state.Cells?.Keep(slots, state.Store.Count, run));
        WriteTotals(state.Names, (state.Store as CodeStore<T>)?.Recall);
    }

    /// <summary>What has changed since a save: the numbers of the rows that went, and the slots that came.</summary>
    public void WriteChanges(IndexState<T> state, int[] removedNumbers, int[] addedSlots)
    {
        if (removedNumbers is not [])
        {
            file.Counts((int)IndexRecord.Removed, removedNumbers.Length);
            file.Array<int>(removedNumbers);
        }

        WriteRows(state, addedSlots);
        WriteTotals(state.Names, (state.Store as CodeStore<T>)?.Recall);
    }

    public void WriteStart(IndexSettings settings, Quantizer? quantizer)
    {
        file.Counts(Unsafe.SizeOf<T>(), (int)IndexRecord.Settings, settings.Dimension, (int)settings.Metric);
        file.Counts(
            settings.Bytes ?? 0,
            settings.IndexBase ?? StoredLayout.NoIndexBase,
            settings.ColumnNames is null ? 0 : 1,
            IdColumn.FlagsOf(settings.IdColumn)
        );
        file.Array<ulong>([settings.Seed]);
        file.Texts(settings.ColumnNames ?? []);
        file.Texts(settings.IdColumn is null ? [] : [settings.IdColumn.Name]);
        if (quantizer is not null)
        {
            file.Counts((int)IndexRecord.Quantizer);
            QuantizerFile.Write(file, quantizer);
        }
    }

    public void WriteRows(MeasuredRows<T> rows, int[] numbers, string[]? ids)
    {
        WriteNames(rows.Rows.IsSparse ? RowForm.Sparse : RowForm.Dense, rows.Rows.Columns, numbers, ids);
        file.Array<double>(rows.Lengths);
        if (rows.Rows is SparseMatrix<T> sparse)
        {
            IndexFile.WriteSparse(file, sparse);
        }
        else
        {
            file.Matrix(rows.Rows.ToDense());
        }
    }

    public void WriteCodes(DenseMatrix<float> page, int[] numbers, string[]? ids)
    {
        WriteNames(RowForm.Codes, page.Columns, numbers, ids);
        file.Matrix(page);
    }

    /// <summary>They must hold just the rows that have been written.</summary>
    public void WriteCells(CellSet? cells)
    {
        if (cells is null)
        {
            return;
        }

        var space = cells.Space;
        file.Counts(
            (int)IndexRecord.Cells,
            cells.Cells.Length,
            space.Inputs,
            space.Projects ? 1 : 0,
            cells.FittedRows,
            cells.AddedRows
        );
        IndexFile.WriteSpace(file, space);
        file.Matrix(cells.Centers.Points);
        foreach (var cell in cells.Cells)
        {
            file.Counts(cell.Count);
            file.Array(cell.Slots.Span);
            file.Array(cell.Radii.Span);
            for (int block = 0; cell.Signs is not null && block < SignBlocks.BlocksFor(cell.Count); block++)
            {
                file.Array<byte>(cell.Signs.Block(block));
            }
        }
    }

    public void WriteTotals(RowNames names, CodeRecall? recall)
    {
        file.Counts((int)IndexRecord.Totals, names.NextNumber, names.HasIds ? 1 : 0);
        file.Array<double>([recall?.Recall ?? 1, recall?.StandardError ?? 0]);
    }

    private void WriteRows(IndexState<T> state, int[] slots)
    {
        foreach (int[] page in state.Store.ByPages(slots))
        {
            run.Cancellation.ThrowIfCancellationRequested();
            int[] numbers = Array.ConvertAll(page, slot => state.Names.Numbers[slot]);
            string[]? ids = state.Names.HasIds ? Array.ConvertAll(page, state.Names.IdOf) : null;
            if (state.Store is CodeStore<T> codes)
            {
                WriteCodes(codes.Pages.Read(page).ToDense(), numbers, ids);
            }
            else
            {
                WriteRows(state.Store.Read(page, run), numbers, ids);
            }
        }
    }

    /// <summary>Consecutive numbers are given by the first alone.</summary>
    private void WriteNames(RowForm form, int columns, int[] numbers, string[]? ids)
    {
        bool areConsecutive = numbers[^1] - numbers[0] == numbers.Length - 1;
        file.Counts(
            (int)IndexRecord.Rows,
            (int)form,
            numbers.Length,
            columns,
            areConsecutive ? 1 : 0,
            ids is null ? 0 : 1
        );
        file.Array<int>(areConsecutive ? numbers.AsSpan(0, 1) : numbers);
        file.Texts(ids ?? []);
    }
}

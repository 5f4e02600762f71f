using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Drops or fills what the reader below marks as missing with NaN.</summary>
internal sealed class MissingValueReader : MatrixReader
{
    private readonly string _name;
    private readonly ReadContext _context;
    private readonly MatrixReader _gappy;
    private readonly double[]? _means;

    public MissingValueReader(string name, ReadContext context, MatrixReader gappy)
        : base(gappy)
    {
        (_name, _context, _gappy) = (name, context, gappy);
        KnownRows = context.Options.Missing == MissingValues.Drop ? null : gappy.KnownRows;
        _means = context.Options.Missing == MissingValues.Mean ? ColumnMeans() : null;
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity) =>
        _context.Options.Missing == MissingValues.Drop ? Drop<T>(run, withIdentity) : Fill<T>(run, withIdentity);

    private IEnumerable<Block<T>> Drop<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var kept = new RowBuffer<T>(Columns, IsSparse);
        long rows = 0,
            dropped = 0;
        foreach (var (values, identity) in _gappy.Read<T>(run, withIdentity))
        {
            int[] whole =
            [
                .. Enumerable.Range(0, values.Rows).Where(row => Finite.IndexOfNonFinite(values.StoredValues(row)) < 0),
            ];
            (rows, dropped) = (rows + values.Rows, dropped + values.Rows - whole.Length);
            kept.Clear();
            if (whole.Length < values.Rows)
            {
                Array.ForEach(whole, row => kept.Append(values.Slice(row, 1)));
            }

            yield return whole.Length == values.Rows
                ? new(values, identity)
                : new(kept.AsMatrix(), identity is null ? null : Array.ConvertAll(whole, row => identity[row]));
        }

        if (dropped > 0)
        {
            _context.Notes.Add(
                dropped < rows
                    ? $"{_name}: dropped {dropped} of {rows} rows for missing values."
                    : throw new InvalidInputException(
                        $"{_name}: every row has a missing value, so none is left. Pass --exclude for the empty columns, or --missing zero or mean."
                    )
            );
        }
    }

    private IEnumerable<Block<T>> Fill<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long filled = 0;
        foreach (var block in _gappy.Read<T>(run, withIdentity))
        {
            for (int row = 0; row < block.Values.Rows; row++)
            {
                filled += FillRow(block.Values, row);
            }

            yield return block;
        }

        if (filled > 0)
        {
            _context.Notes.Add(
                $"{_name}: filled {Wording.Count(filled, "missing value")} with {(_means is null ? "zero" : "the column's mean")}."
            );
        }
    }

    private int FillRow<T>(RowMatrix<T> block, int row)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The block is the pass's own buffer, so it may be written to.
        var stored = block.StoredValues(row);
        var values = MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(stored), stored.Length);
        int filled = 0;
        for (int entry = Finite.IndexOfNonFinite(stored); entry >= 0 && entry < values.Length; entry++)
        {
            if (T.IsNaN(values[entry]))
            {
                int column = block.ColumnOfStored(row, entry);
                values[entry] = T.CreateTruncating(_means?[column] ?? 0);
                filled++;
                if (!T.IsFinite(values[entry]))
                {
                    string label = ColumnNames is null ? $"{column + 1}" : Wording.Quote(ColumnNames[column]);
                    throw new InvalidInputException(
                        $"{_name}, column {label}: it has no finite mean to fill its gaps with. Pass --exclude for it, or --missing zero."
                    );
                }
            }
        }

        return filled;
    }

    /// <summary>The zeros that a sparse file leaves out count as values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] ColumnMeans()
    {
        Limits.RequireColumns(_context, Columns, Limits.DenseColumns);
        double[] sums = new double[Columns];
        long[] gaps = new long[Columns];
        long rows = 0;
        foreach (var (block, _) in _gappy.Read<double>(_context.Run, withIdentity: false))
        {
            for (int row = 0; row < block.Rows; row++)
            {
                var values = block.StoredValues(row);
                for (int entry = 0; entry < values.Length; entry++)
                {
                    int column = block.ColumnOfStored(row, entry);
                    gaps[column] += double.IsNaN(values[entry]) ? 1 : 0;
                    sums[column] += double.IsNaN(values[entry]) ? 0 : values[entry];
                }
            }

            rows += block.Rows;
            _context.Run.Cancellation.ThrowIfCancellationRequested();
            _context.Run.Progress?.Report(new("finding column means", rows, _gappy.KnownRows));
        }

        for (int column = 0; column < Columns; column++)
        {
            sums[column] /= rows - gaps[column];
        }

        return sums;
    }
}

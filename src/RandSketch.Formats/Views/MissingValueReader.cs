using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>Drops or fills what the reader below marks as missing with NaN.</summary>
internal sealed class MissingValueReader : MatrixView
{
    private readonly string _name;
    private readonly double[]? _means;

    public MissingValueReader(string name, ReadContext context, MatrixReader source)
        : base(context, source)
    {
        _name = name;
        KnownRows = context.Options.Missing == MissingValues.Drop ? null : source.KnownRows;
        _means = context.Options.Missing == MissingValues.Mean ? ColumnMeans() : null;
    }

    /// <summary>Null until a pass has dropped what it must.</summary>
    public DroppedRows? Dropped { get; private set; }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity) =>
        Context.Options.Missing == MissingValues.Drop ? Drop<T>(run, withIdentity) : Fill<T>(run, withIdentity);

    private IEnumerable<Block<T>> Drop<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var kept = new RowBuffer<T>(Columns, IsSparse);
        long rows = 0;
        List<long> dropped = [];
        foreach (var block in Source.Read<T>(run, withIdentity))
        {
            bool HasGap(int row) => Finite.IndexOfNonFinite(block.Values.StoredValues(row)) >= 0;
            int[] gaps = [.. Enumerable.Range(0, block.Values.Rows).Where(HasGap)];
            dropped.AddRange(gaps.Select(row => rows + row));
            rows += block.Values.Rows;
            yield return block.Without(gaps, kept);
        }

        Dropped = new(dropped, rows);
        if (dropped.Count > 0 && dropped.Count == rows)
        {
            const string Problem = ": every row has a missing value, so none is left";
            throw Unfillable(Problem, "the empty columns", MissingValues.Zero, MissingValues.Mean);
        }

        if (dropped.Count > 0)
        {
            Context.Notes.Add($"{_name}: {Dropped.Describe()}");
        }
    }

    private IEnumerable<Block<T>> Fill<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        long filled = 0;
        foreach (var block in Source.Read<T>(run, withIdentity))
        {
            for (int row = 0; row < block.Values.Rows; row++)
            {
                filled += FillRow(block.Values, row);
            }

            yield return block;
        }

        if (filled > 0)
        {
            string filling = _means is null ? "zero" : "the column's mean";
            Context.Notes.Add($"{_name}: filled {Wording.Count(filled, "missing value")} with {filling}.");
        }
    }

    /// <summary>Returns the number of values that it filled in.</summary>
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
                    throw NoMean(column);
                }
            }
        }

        return filled;
    }

    /// <summary>The zeros that a sparse file leaves out count as values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] ColumnMeans()
    {
        Limits.RequireColumns(Context, Columns, Limits.DenseColumns);
        double[] sums = new double[Columns];
        long[] gaps = new long[Columns];
        long rows = 0;
        foreach (var (block, _) in Source.Read<double>(Context.Run, withIdentity: false))
        {
            for (int row = 0; row < block.Rows; row++)
            {
                var values = block.StoredValues(row);
                for (int entry = 0; entry < values.Length; entry++)
                {
                    int column = block.ColumnOfStored(row, entry);
                    bool isGap = double.IsNaN(values[entry]);
                    gaps[column] += isGap ? 1 : 0;
                    sums[column] += isGap ? 0 : values[entry];
                }
            }

            rows += block.Rows;
            Context.Run.Cancellation.ThrowIfCancellationRequested();
            Context.Run.Progress?.Report(new("finding column means", rows, Source.KnownRows));
        }

        return [.. sums.Zip(gaps, (sum, missing) => sum / (rows - missing))];
    }

    private InvalidInputException NoMean(int column)
    {
        string label = ColumnNames is null ? $"{column + 1}" : Wording.Quote(ColumnNames[column]);
        return Unfillable($", column {label}: it has no finite mean to fill its gaps with", "it", MissingValues.Zero);
    }

    private InvalidInputException Unfillable(string problem, string columns, params object[] otherWays)
    {
        var remedy = FileOption.Exclude.Set() + $" for {columns}, or " + FileOption.Missing.Named(otherWays);
        return ($"{_name}{problem}. " + remedy + ".").ToError(Context.Options.Vocabulary);
    }
}

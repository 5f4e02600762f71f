using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Dense rows that are worked out a slab at a time, by the thread that needs them and in the type it needs.</summary>
internal abstract class Slabs
{
    public abstract int Rows { get; }

    public abstract int Columns { get; }

    /// <summary>The rows themselves, if they need no working out.</summary>
    public virtual DenseMatrix<double>? AsTheyAre => null;

    /// <summary>Fills the slab's first columns.</summary>
    public abstract void Load<TTo>(int firstRow, RawMatrix<TTo> slab)
        where TTo : unmanaged, IFloatingPointIeee754<TTo>;
}

/// <summary>A matrix's rows less a shift, times any factors.</summary>
internal sealed unsafe class RowSlabs<T>(DenseMatrix<T> rows, double[]? shift = null) : Slabs
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public double[]? ColumnFactors { get; init; }

    /// <summary>Empty for none.</summary>
    public ReadOnlyMemory<double> RowFactors { get; init; }

    public override int Rows => rows.Rows;

    public override int Columns => rows.Columns;

    public override DenseMatrix<double>? AsTheyAre =>
        shift is null && ColumnFactors is null && RowFactors.IsEmpty ? rows as DenseMatrix<double> : null;

    [MethodImpl(Compile.Hot)]
    public override void Load<TTo>(int firstRow, RawMatrix<TTo> slab)
    {
        using var source = rows.Pin();
        fixed (double* shifts = shift)
        fixed (double* ofColumns = ColumnFactors)
        fixed (double* ofRows = RowFactors.Span)
        {
            var scaling = new RowScales(shifts, ofColumns, ofRows == null ? null : ofRows + firstRow);
            Vectors.Convert(source.Raw.Slice(firstRow, slab.Rows), scaling, slab);
        }
    }
}

/// <summary>Rows with further columns after them.</summary>
internal sealed unsafe class JoinedSlabs(Slabs rows, SideColumns beside) : Slabs
{
    public override int Rows => rows.Rows;

    public override int Columns => rows.Columns + beside.Count;

    [MethodImpl(Compile.Hot)]
    public override void Load<TTo>(int firstRow, RawMatrix<TTo> slab)
    {
        rows.Load(firstRow, slab);
        long stride = slab.Stride;
        for (int i = 0; i < beside.Count; i++)
        {
            TTo* to = slab.Start + rows.Columns + i;
            foreach (double value in beside.Entries(i, firstRow, slab.Rows))
            {
                *to = TTo.CreateTruncating(value);
                to += stride;
            }
        }
    }
}

/// <summary>The columns of a matrix, after a shift is taken off its rows.</summary>
internal sealed unsafe class ColumnSlabs<T>(DenseMatrix<T> rows, double[]? shift) : Slabs
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The rows that are turned at a time fill whole cache lines of the slab.
    private const int StripRows = 16;

    public override int Rows => rows.Columns;

    public override int Columns => rows.Rows;

    [MethodImpl(Compile.Hot)]
    public override void Load<TTo>(int firstRow, RawMatrix<TTo> slab)
    {
        using var source = rows.Pin();
        using var memory = new Scratch<TTo>(StripRows * slab.Rows);
        fixed (double* shifts = shift)
        {
            for (int first = 0; first < rows.Rows; first += StripRows)
            {
                var strip = memory.AsMatrix(Math.Min(StripRows, rows.Rows - first), slab.Rows);
                for (int row = first + StripRows; row < first + (2 * StripRows); row++)
                {
                    Simd.PrefetchRange(source.Raw[row] + firstRow, slab.Rows * sizeof(T));
                }

                var window = source.Raw.Window(first, firstRow, strip.Rows, slab.Rows);
                Vectors.Convert(window, new(shifts == null ? null : shifts + firstRow), strip);
                Transposition.Copy(strip, slab.Window(0, first, slab.Rows, strip.Rows));
            }
        }
    }
}

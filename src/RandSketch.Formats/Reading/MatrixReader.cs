using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// A matrix in one format, or a view of another reader. The constructor settles the shape. Values are finite,
/// except that NaN marks a missing one when the options allow those.
/// </summary>
internal abstract class MatrixReader(MatrixFormat format)
{
    private Lazy<IReadOnlyList<IdentityColumn>>? _deferredIdentity;

    /// <summary>Starts a view with the shape and the columns of the reader that it wraps.</summary>
    protected MatrixReader(MatrixReader like)
        : this(like.Format)
    {
        Columns = like.Columns;
        KnownRows = like.KnownRows;
        IsSparse = like.IsSparse;
        IsFloat32 = like.IsFloat32;
        IndexBase = like.IndexBase;
        ColumnNames = like.ColumnNames;
        VectorName = like.VectorName;
        FirstIdentity = like.FirstIdentity;
        _deferredIdentity = like._deferredIdentity;
    }

    public MatrixFormat Format { get; protected init; } = format;

    public int Columns { get; protected set; }

    public long? KnownRows { get; protected init; }

    public bool IsSparse { get; protected init; }

    public bool IsFloat32 { get; protected init; }

    public int? IndexBase { get; protected set; }

    public IReadOnlyList<string>? ColumnNames { get; protected set; }

    /// <summary>The name of the list column that holds the vector, if there is one.</summary>
    public string? VectorName { get; protected set; }

    /// <summary>Every identity column. Where any row may bring a new one, the first call makes a pass.</summary>
    public IReadOnlyList<IdentityColumn> Identity
    {
        get => _deferredIdentity?.Value ?? FirstIdentity;
        protected set => (FirstIdentity, _deferredIdentity) = (value, null);
    }

    /// <summary>The identity columns that are known without a pass.</summary>
    public IReadOnlyList<IdentityColumn> FirstIdentity { get; private set; } = [];

    /// <summary>True for tables, which apply the options that choose columns themselves.</summary>
    public bool ChoosesColumns { get; protected set; }

    /// <summary>
    /// Makes one pass. A block's values are valid until the next is asked for; its identity stays valid.
    /// </summary>
    public abstract IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>
    /// Reads all rows straight into their place, or returns null if that is no faster than collecting blocks.
    /// </summary>
    public virtual RowMatrix<T>? ReadAll<T>(RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T> => null;

    /// <summary>The transpose, if it can be streamed.</summary>
    public virtual MatrixReader? Transposed() => null;

    /// <summary>Cuts so many rows into blocks that all use one buffer, each with the number of its first row.</summary>
    protected static IEnumerable<(long First, DenseMatrix<T> Block)> BlocksIn<T>(DenseMatrix<T> buffer, long rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (long first = 0; first < rows; first += buffer.Rows)
        {
            yield return (first, buffer.Slice(0, (int)Math.Min(buffer.Rows, rows - first)));
        }
    }

    /// <summary>Room for this many usual blocks of dense rows, but not for more rows than there are.</summary>
    protected DenseMatrix<T> NewBuffer<T>(long rows, int blocks = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        int blockRows = Limits.RowsPerBlock((long)Columns * Unsafe.SizeOf<T>() / blocks);
        return DenseMatrix<T>.Uninitialized((int)Math.Min(blockRows, rows), Columns);
    }

    /// <summary>Has <paramref name="complete"/> give all of <see cref="Identity"/>, if that is needed.</summary>
    protected void DeferIdentity(Func<IReadOnlyList<IdentityColumn>> complete) => _deferredIdentity = new(complete);

    /// <summary>Takes the width and the columns from a table's choice of them.</summary>
    protected void Adopt(ColumnChoice choice)
    {
        Columns = choice.Width;
        ColumnNames = choice.FeatureNames;
        VectorName = choice.VectorName;
        Identity = choice.Identity;
        ChoosesColumns = true;
    }
}

/// <summary>Consecutive rows and, if asked for, each row's cells in the identity columns.</summary>
internal readonly record struct Block<T>(RowMatrix<T> Values, Cell[][]? Identity = null)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The block itself if no row is left out, or else a copy of the other rows in the buffer.</summary>
    public Block<T> Without(int[] leftOut, RowBuffer<T> buffer)
    {
        if (leftOut is [])
        {
            return this;
        }

        int[] kept = [.. Enumerable.Range(0, Values.Rows).Except(leftOut)];
        buffer.Clear();
        foreach (int row in kept)
        {
            buffer.Append(Values.Slice(row, 1));
        }

        return new(buffer.AsMatrix(), Identity is { } ids ? Array.ConvertAll(kept, row => ids[row]) : null);
    }
}

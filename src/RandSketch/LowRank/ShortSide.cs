using System.Numerics;

namespace RandSketch;

/// <summary>
/// The Gram matrix on A's shorter side, AᵀA or AAᵀ, by its products or whole. Under MPI it is always AᵀA, since the
/// rows are split.
/// </summary>
internal sealed class ShortSide<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ScaledOperator<T> _a;
    private readonly DataOperator<T> _data;

    // A times a block, which is kept from one product to the next.
    private DenseMatrix<T>? _image;

    public ShortSide(ScaledOperator<T> a, SvdOptions options)
    {
        (_a, _data) = (a, a.Data!);
        IsRows = a.Partition is null && a.Rows < a.Columns && _data.Moments.Gram is null;
        double? entries = _data.Source.IsSparse ? _data.Moments.Entries.Sum() : null;
        Costs = IsRows
            ? new(a.Rows, a.Columns, entries, options, a.Partition) { IsRows = true }
            : new(a.Columns, a.TotalRows, entries, options, a.Partition);
    }

    /// <summary>Whether it is AAᵀ.</summary>
    public bool IsRows { get; }

    public SquaringCosts<T> Costs { get; }

    /// <summary>Whether the pass that found the moments summed it too.</summary>
    public bool HasGram => _data.Moments.Gram is not null;

    /// <summary>AAᵀ takes products of every two rows, so they must fit in memory.</summary>
    public bool CanFormGram =>
        !IsRows
        || _data.Source is RowMatrix<T>
        || MemoryLimit.IsComfortable((long)_data.Moments.Entries.Sum() * sizeof(double));

    private RunOptions Run => _a.Run;

    /// <summary>Takes vectors of this side to the other.</summary>
    public DenseMatrix<T> Across(DenseMatrix<T> x) => IsRows ? _a.TransposedTimes(x) : _a.Times(x);

    public void Multiply(DenseMatrix<T> x, DenseMatrix<T> destination)
    {
        _image =
            _image?.Columns == x.Columns
                ? _image
                : DenseMatrix<T>.Uninitialized(IsRows ? _a.Columns : _a.Rows, x.Columns);
        if (IsRows)
        {
            _a.Times(_a.TransposedTimes(x, _image), destination);
        }
        else
        {
            _a.GramTimes(x, _image, destination);
        }
    }

    /// <summary>The matrix, in A's scaled units. It is null if the rows' squares are out of range.</summary>
    public GramMatrix? Gram(GramPrecision precision)
    {
        var gram = IsRows ? OfRows(precision) : OfColumns(precision);
        return _a.Scale == 1 ? gram : gram?.Scale([.. gram.Errors.Select(_ => _a.Scale)]);
    }

    private GramMatrix? OfColumns(GramPrecision precision)
    {
        var moments = _data.Moments;
        if (!_data.Source.IsSparse)
        {
            if (!(moments.Gram?.Precision >= precision))
            {
                moments = Moments.Of(_data.Source, precision, _a.Partition, Run);
            }

            return _data.Centering is null ? moments.Gram?.AddOuter(moments.Rows, moments.Mean) : moments.Gram;
        }

        var sums = new GramSums(_a.Columns, GramPrecision.Double, Run);
        foreach (var (rows, _) in _data.Blocks(Run))
        {
            sums.Add(rows);
        }

        var gram = FinishInRange(sums)?.Sum(_a.Partition);
        return _data.Centering?.Remaining is { } mean ? gram?.AddOuter(-moments.Rows, mean) : gram;
    }

    private GramMatrix? OfRows(GramPrecision precision)
    {
        var sums = new GramSums(_a.Rows, precision, Run);
        if (!_data.Source.IsSparse)
        {
            sums.Add(new ColumnSlabs<T>(_data.Source.ReadAll(Run).ToDense(), _a.Mean));
            return FinishInRange(sums);
        }

        var held = new RowBuffer<T>(_a.Columns, sparse: true);
        foreach (var (rows, _) in _data.Blocks(Run))
        {
            held.Append(rows);
        }

        sums.Add(((SparseMatrix<T>)held.AsMatrix()).Transposed());
        var gram = FinishInRange(sums);

        // Centring A's columns centres both the rows and the columns of AAᵀ.
        for (int round = 0; gram is not null && _a.Mean is not null && round < 2; round++)
        {
            var entries = gram.Entries.Transposed(Run);
            entries.ConvertTo(gram.Entries, Run, shift: Moments.Of(entries, null, null, Run.Silent).Mean);
        }

        return gram;
    }

    private GramMatrix? FinishInRange(GramSums sums) =>
        sums.IsInRange(_a.Partition, excusesNegligible: true) ? sums.Finish() : null;
}

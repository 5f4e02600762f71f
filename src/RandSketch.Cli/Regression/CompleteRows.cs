using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>A table's rows that lack no number and no level, in memory. The categorical columns lead its ids.</summary>
internal sealed class CompleteRows<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _values;
    private readonly int _width;

    public CompleteRows(MatrixFile file, IReadOnlyList<string> categorical, bool keepsNa, RunOptions run)
    {
        var levels = new LevelCollector(categorical, keepsNa);
        List<T> values = [];

        // These count among the rows that the reader kept.
        List<long> withoutLevel = [];
        long seen = 0;
        foreach (var (block, identity) in file.Pass<T>(run, withIdentity: categorical.Count > 0))
        {
            var rows = block.ToDense();
            for (int row = 0; row < rows.Rows; row++, seen++)
            {
                var cells = identity?[row] ?? [];
                if (levels.IsComplete(cells))
                {
                    values.AddRange(rows.Row(row));
                    levels.Add(cells);
                }
                else
                {
                    withoutLevel.Add(seen);
                }
            }
        }

        _values = [.. values];
        _width = file.Columns;
        Categorical = levels.Columns;
        Dropped = (file.Dropped ?? new([], seen)).AndKept(withoutLevel);
    }

    public CategoricalColumn[] Categorical { get; }

    public DroppedRows Dropped { get; }

    /// <summary>A view of some of the columns of numbers.</summary>
    public DenseMatrix<T> Columns(int first, int count) =>
        _values is [] ? new(0, count) : new(_values.AsMemory(first), _values.Length / _width, count, _width);
}

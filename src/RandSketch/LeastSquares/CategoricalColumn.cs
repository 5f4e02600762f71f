namespace RandSketch;

/// <summary>A column of text, whose values are its levels. <see cref="LevelMatching"/> says which are equal.</summary>
public sealed class CategoricalColumn
{
    /// <summary>Names a column, and gives its value in each row. The values are not copied.</summary>
    public CategoricalColumn(string name, IReadOnlyList<string> values)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(values);
        Name = name;
        Values = values;
    }

    /// <summary>The column's name.</summary>
    public string Name { get; }

    /// <summary>Each row's level. None may be null or blank.</summary>
    public IReadOnlyList<string> Values { get; }

    internal void RequireOneForEach(int rows, long firstRow = 0)
    {
        if (Values.Count != rows)
        {
            throw new InvalidInputException($"Column \"{Name}\" has {Values.Count} values for {rows} rows.");
        }

        for (int row = 0; row < rows; row++)
        {
            if (string.IsNullOrWhiteSpace(Values[row]))
            {
                throw new InvalidInputException(
                    $"row {firstRow + row + 1} (index {firstRow + row}), column \"{Name}\": the level is missing. "
                        + "Fill it in, or drop the row."
                );
            }
        }
    }
}

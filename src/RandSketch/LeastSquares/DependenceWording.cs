namespace RandSketch;

/// <summary>Says why a row that breaks a dependence has no prediction. Each reason is worded once.</summary>
internal sealed class DependenceWording(ModelTerms terms, RowSpace? rowSpace)
{
    private const int MostColumnsNamed = 10;

    // By a dependence's own array of columns, or by the number of a single column.
    private readonly Dictionary<object, string> _reasons = [];

    public string For(int[] columns)
    {
        object key = columns is [int only] ? only : columns;
        return _reasons.TryGetValue(key, out string? reason) ? reason : _reasons[key] = Word(columns);
    }

    private string Word(int[] columns)
    {
        if (columns is [int only] && only < terms.Columns)
        {
            return FormattableString.Invariant(
                $"In every fitted row \"{NameOf(only)}\" was {rowSpace?.Offsets[only]}, so its effect is unknown."
            );
        }

        // A categorical column is named once, however many of its indicators take part.
        string[] names = [.. columns.Where(j => j < terms.Features).Select(j => $"\"{NameOf(j)}\"").Distinct()];
        string list = string.Join(", ", names.Take(MostColumnsNamed)) + (names.Length > MostColumnsNamed ? ", …" : "");
        return $"The fitted rows all keep a relation among {list} that this row breaks, "
            + "so they cannot tell those effects apart.";
    }

    private string NameOf(int coefficient)
    {
        if (coefficient < terms.Columns)
        {
            return terms.ColumnNames?[coefficient] ?? $"x{coefficient + 1}";
        }

        int end = terms.Columns;
        return terms.Categorical.First(term => coefficient < (end += term.Indicators)).Name;
    }
}

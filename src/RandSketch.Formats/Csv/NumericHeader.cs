namespace RandSketch.Formats;

/// <summary>
/// Judges a table's first row with numbers. Columns are often named by numbers: years, wavelengths, or the 0, 1, 2, …
/// that pandas writes. A convention makes the row the header. Failing that, it asks if the row stands out.
/// </summary>
internal sealed class NumericHeader
{
    // Any two numbers are in order, three often are, and eight are with a chance of 2 in 8! = 40,320.
    private const int SeveralNumbers = 3;
    private const int FairNumbers = 5;
    private const int ManyNumbers = 8;

    private const int FarLarger = 10;

    private readonly CsvRow _row;
    private readonly List<CsvRow> _below;

    // The cells of the row that hold numbers, those numbers, and the same cells of each row below.
    private readonly int[] _cells;
    private readonly double[] _numbers;
    private readonly List<double[]> _data;

    private NumericHeader(CsvRow row, List<CsvRow> below)
    {
        _row = row;
        _below = below;
        _cells = [.. row.NumberCells];
        _numbers = NumbersIn(row);
        _data = below.ConvertAll(NumbersIn);
    }

    private bool IsWhole => _cells.All(cell => _row.ContentOf(cell) == Content.Integer);

    private bool IsNumbering => IsWhole && CountsUp(_numbers);

    private bool StandsOverDecimals => IsWhole && _below.Exists(row => row.Has(Content.Real));

    private bool DwarfsData =>
        _data.TrueForAll(values => values.Zip(_numbers).All(pair => FarLarger * Math.Abs(pair.First) < pair.Second));

    public static bool IsHeader(ReadContext context, CsvRow row, List<CsvRow> below)
    {
        if (below is [] || row.Has(Content.Vector))
        {
            return false;
        }

        string[] cells = row.AsNames(context);
        var header = new NumericHeader(row, below);
        if (
            header.HasWordsOverNumbers(overMost: true)
            || header.NamesIds(cells)
            || header.NumbersColumns()
            || header.ListsYears()
        )
        {
            return true;
        }

        if (!header.StandsOut())
        {
            return false;
        }

        string shown = Ambiguity.FirstOf(cells.Select(cell => Wording.Quote(cell)));
        throw context.Ask(
            $"{context.LineWord} {row.Line}",
            "this row is unlike those below, and could be their header",
            new Reading($"As the header, it names the columns {shown}", FileOption.HasHeader.Set(true)),
            new Reading(
                $"As data, it is the first row: {Ambiguity.FirstOf(header._numbers)}",
                FileOption.HasHeader.Set(false)
            )
        );
    }

    private bool HasWordsOverNumbers(bool overMost)
    {
        var next = _below[0];
        var shared = Enumerable.Range(0, Math.Min(_row.Count, next.Count));
        int[] numeric = [.. shared.Where(cell => next.IsNumber(cell) || next.ContentOf(cell) == Content.Vector)];
        int words = numeric.Count(cell => _row.ContentOf(cell) == Content.Text);
        return overMost ? 2 * words > numeric.Length : words > 0;
    }

    private static bool CountsUp(double[] values) =>
        values.Zip(values.Skip(1)).All(pair => pair.Second == pair.First + 1);

    private static bool StepsEvenly(double[] values) =>
        IsOrdered(values) && values.Zip(values.Skip(1)).All(pair => pair.Second - pair.First == values[1] - values[0]);

    private static bool AreYears(double[] values) => values.All(value => value is >= 1900 and <= 2100);

    /// <summary>Wavenumbers, for one, are listed from high to low.</summary>
    private static bool IsOrdered(double[] values) =>
        values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second)
        || values.Zip(values.Skip(1)).All(pair => pair.First > pair.Second);

    /// <summary>As in "id,7,3" and "name,1,2". pandas leaves the cell above its index empty.</summary>
    private bool NamesIds(string[] cells)
    {
        bool hasIndex =
            _below[0].ContentOf(0) == Content.Text
            || (IsNumbering && _numbers is [0, ..])
            || (_below.Count > 1 && _below.Index().All(row => ColumnProfile.NumberIn(row.Item[0]) == row.Index));
        return (cells[0] == "" && hasIndex)
            || cells.Any(cell => cell is "id" or "ID" or "Id")
            || (_numbers is not [] && IsNumbering && cells.Any(cell => cell != "" && ColumnNaming.IsIdentity(cell)));
    }

    /// <summary>Integers that count up by one, where the rest of the table shows that they are no measurements.</summary>
    private bool NumbersColumns()
    {
        if (_numbers.Length < 2 || !IsNumbering)
        {
            return false;
        }

        bool isNamed = _row.Texts > 0;
        return HasWordsOverNumbers(overMost: false)
            || (_numbers.Length >= ManyNumbers && !_data.Exists(CountsUp))
            || (StandsOverDecimals && (_numbers[0] == 0 || (isNamed && _numbers.Length >= SeveralNumbers)))
            || (isNamed && DwarfsData);
    }

    /// <summary>As in "country,2000,2005".</summary>
    private bool ListsYears() =>
        _row.Texts > 0
        && _numbers.Length > 1
        && IsWhole
        && AreYears(_numbers)
        && StepsEvenly(_numbers)
        && !_data.Exists(AreYears);

    /// <summary>Whether the numbers differ from those of every row below, as chance would seldom make them.</summary>
    private bool StandsOut()
    {
        if (_numbers.Length < SeveralNumbers || _below.Count < 2 || _numbers.Distinct().Count() < _numbers.Length)
        {
            return false;
        }

        bool IsMostlyDecimals(CsvRow row) =>
            2 * _cells.Count(cell => cell < row.Count && row.ContentOf(cell) == Content.Real) > _cells.Length;

        bool isNamed = _row.Texts > 0;
        return ((IsWhole || isNamed) && CountsUp(_numbers) && !_data.Exists(CountsUp))
            || (isNamed && _numbers.Length > SeveralNumbers && StepsEvenly(_numbers) && !_data.Exists(StepsEvenly))
            || (IsWhole && _below.TrueForAll(IsMostlyDecimals))
            || (
                IsOrdered(_numbers)
                && (
                    DwarfsData || (_numbers.Length >= (isNamed ? FairNumbers : ManyNumbers) && !_data.Exists(IsOrdered))
                )
            );
    }

    private double[] NumbersIn(CsvRow row) =>
        Array.ConvertAll(_cells, cell => cell < row.Count ? ColumnProfile.NumberIn(row[cell]) : double.NaN);
}

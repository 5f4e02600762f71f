namespace RandSketch.Formats;

/// <summary>
/// Judges whether a table's first row with numbers is a header. Columns are often named by numbers: years,
/// wavelengths, or the 0, 1, 2, … that pandas writes.
/// </summary>
internal sealed class NumericHeader
{
    // Eight numbers in random order rise with a chance of 1 in 8! = 40,320.
    private const int WidthThatRulesOutChance = 8;

    // Any two numbers rise half of the time, so it takes three to raise a doubt.
    private const int WidthThatRaisesDoubt = 3;

    // With fewer rows below it, a first row can stand out by chance.
    private const int RowsThatShowTheData = 3;

    // A scale that starts an order of magnitude above all the values below it is not one of their rows.
    private const int ScaleToDataRatio = 10;

    // The years that a table is likely to have columns for.
    private const int EarliestYear = 1800;
    private const int LatestYear = 2200;

    private readonly ReadContext _context;
    private readonly CsvRow _row;
    private readonly List<CsvRow> _below;

    private NumericHeader(ReadContext context, CsvRow row, List<CsvRow> below)
    {
        _context = context;
        _row = row;
        _below = below;
    }

    private CsvRow NextRow => _below[0];

    private bool HasDecimalsBelow => _below.Exists(row => row.Has(Content.Real));

    /// <summary>Notes a verdict that is in doubt, and throws if the row could as well be either.</summary>
    public static bool IsHeader(ReadContext context, CsvRow row, List<CsvRow> below)
    {
        if (below.Count == 0 || row.Has(Content.Vector))
        {
            return false;
        }

        return new NumericHeader(context, row, below).Judge();
    }

    /// <summary>Tries the kinds of header from the surest to the least sure.</summary>
    private bool Judge()
    {
        var (numericColumns, namedColumns) = CountNumericColumns();
        if (2 * namedColumns > numericColumns)
        {
            return true;
        }

        var sequence = SequenceIn(_row);
        if (StartsWithIdName(sequence) || StartsWithUnnamedIndex(sequence) || NamesYears(sequence))
        {
            return true;
        }

        if (sequence is not { First: 0 })
        {
            return JudgeScale() || JudgeNumberedColumns();
        }

        // As in "0,1,2,label", where a word stands over a column of numbers.
        if (namedColumns > 0 && sequence.Length > 1)
        {
            return true;
        }

        return JudgePandasHeader(sequence.Length);
    }

    /// <summary>Counts the columns that have numbers in the next row, and those of them with a word above.</summary>
    private (int Numeric, int Named) CountNumericColumns()
    {
        int numeric = 0;
        int named = 0;
        for (int cell = 0; cell < Math.Min(_row.Count, NextRow.Count); cell++)
        {
            if (NextRow.IsNumber(cell) || NextRow.ContentOf(cell) == Content.Vector)
            {
                numeric++;
                if (_row.ContentOf(cell) == Content.Text)
                {
                    named++;
                }
            }
        }

        return (numeric, named);
    }

    /// <summary>As in "id,1,2". A word such as "name" could be data, so the numbers must then count up too.</summary>
    private bool StartsWithIdName(Sequence? sequence)
    {
        if (_row.ContentOf(0) != Content.Text)
        {
            return false;
        }

        string name = _row.NameIn(_context, 0);
        return name is "id" or "ID" or "Id" || (sequence is not null && ColumnNaming.IsIdentity(name));
    }

    /// <summary>As in ",0,1,2". pandas leaves the cell above its index empty.</summary>
    private bool StartsWithUnnamedIndex(Sequence? sequence)
    {
        if (_row.ContentOf(0) != Content.Empty)
        {
            return false;
        }

        bool rowsAreNumbered =
            _below.Count > 1
            && _below
                .Index()
                .All(row => NumberText.TryParseInteger(row.Item[0], out long number) && number == row.Index);
        return sequence is { First: 0 } || NextRow.ContentOf(0) == Content.Text || rowsAreNumbered;
    }

    /// <summary>As in "country,2019,2020", unless the rows below could be years as well.</summary>
    private bool NamesYears(Sequence? sequence)
    {
        if (sequence is not { StartsWithYear: true, Length: > 1 } || _row.Texts == 0)
        {
            return false;
        }

        return HasDecimalsBelow || SequenceIn(NextRow) is not { StartsWithYear: true };
    }

    /// <summary>Judges a name followed by rising numbers, such as wavelengths. It could be a labelled row.</summary>
    private bool JudgeScale()
    {
        if (_row.ContentOf(0) is not (Content.Text or Content.Empty))
        {
            return false;
        }

        double[] scale = NumbersAfterName(_row);
        if (!Rises(scale))
        {
            return false;
        }

        var data = _below.ConvertAll(NumbersAfterName);
        bool risesAlone = !data.Exists(Rises);
        bool raisesDoubt = scale.Length >= WidthThatRaisesDoubt;
        bool isBeyondChance = risesAlone && scale.Length >= WidthThatRulesOutChance;
        bool dwarfsData = raisesDoubt && data.Count > 1 && !data.Exists(values => ComesNear(values, scale[0]));
        if (isBeyondChance || dwarfsData)
        {
            NoteTakenAsHeader("is a name and a rising scale", "the header");
            return true;
        }

        return false;
    }

    /// <summary>
    /// Judges numbers that may name samples, as in "gene,symbol,1,2,3". They are a header if they differ from every row
    /// below in ways that a row of data would not.
    /// </summary>
    private bool JudgeNumberedColumns()
    {
        int[] cells = [.. Enumerable.Range(0, _row.Count).Where(_row.IsNumber)];
        double[] names = NumbersIn(_row, cells);
        if (names.Length < 2 || names.Distinct().Count() < names.Length)
        {
            return false;
        }

        // The ways in which the row may stand out.
        var data = _below.ConvertAll(row => NumbersIn(row, cells));
        double largestName = names.Max();
        bool hasIntegers = HasOnlyIntegers(_row, cells);
        bool isWholeAlone = hasIntegers && _below.TrueForAll(row => IsMostlyDecimals(row, cells));
        bool isOrderedAlone = IsOrdered(names) && !data.Exists(IsOrdered);
        bool countsAlone = CountsUp(names) && !data.Exists(CountsUp);
        bool dwarfsData = !data.Exists(values => ComesNear(values, largestName));

        bool isNamed = _row.Texts > 0 || _row.ContentOf(0) == Content.Empty;
        bool raisesDoubt = names.Length >= WidthThatRaisesDoubt;
        bool isWide = names.Length >= WidthThatRulesOutChance;
        bool isNamedCount = _row.Texts > 0 && raisesDoubt && countsAlone && isWholeAlone && data.Count > 1;
        bool standsOut =
            (hasIntegers && countsAlone && isOrderedAlone) || (isWholeAlone && (isOrderedAlone || dwarfsData));
        bool isNamedScale = isNamed && isOrderedAlone && dwarfsData;
        if (isNamedCount || (isWide && data.Count >= RowsThatShowTheData && (standsOut || isNamedScale)))
        {
            NoteTakenAsHeader("has numbers unlike those below", "the header");
            return true;
        }

        // A few unnamed numbers are in order too often for that alone to be worth a note.
        bool looksLikeScale = countsAlone || (isOrderedAlone && (isNamed || isWide));
        if (isWholeAlone || (raisesDoubt && looksLikeScale))
        {
            NoteTakenAsData("a header");
        }

        return false;
    }

    /// <summary>Judges a row of 0, 1, 2, …, which pandas writes as a header but which could be data.</summary>
    private bool JudgePandasHeader(int length)
    {
        bool countsAlone = SequenceIn(NextRow) is null;
        bool standsOverDecimals = length > 1 && HasDecimalsBelow;
        bool isBeyondChance = countsAlone && length >= WidthThatRulesOutChance;
        if (standsOverDecimals || isBeyondChance)
        {
            NoteTakenAsHeader("counts 0, 1, …", "pandas' header");
            return true;
        }

        if (countsAlone && length >= WidthThatRaisesDoubt)
        {
            throw _context.ErrorAt(
                _row.Line,
                "0, 1, 2, … could be the header that pandas writes, or a row of data. "
                    + FileOption.HasHeader.Set(true)
                    + " or "
                    + FileOption.HasHeader.Named(false)
                    + "."
            );
        }

        NoteTakenAsData("pandas' header");
        return false;
    }

    private void NoteTakenAsHeader(string evidence, string header) =>
        _context.NoteOnce(
            $"line {_row.Line} {evidence}, so it was taken as {header}. If it is data, "
                + FileOption.HasHeader.Set(false)
                + "."
        );

    private void NoteTakenAsData(string header) =>
        _context.NoteOnce(
            $"line {_row.Line} was taken as data. If it is {header}, " + FileOption.HasHeader.Set(true) + "."
        );

    private static double[] NumbersAfterName(CsvRow row) => NumbersIn(row, [.. Enumerable.Range(1, row.Count - 1)]);

    /// <summary>A cell that is absent, or is not a number, is NaN.</summary>
    private static double[] NumbersIn(CsvRow row, int[] cells) =>
        Array.ConvertAll(cells, cell =>
            cell < row.Count && ColumnProfile.Classify(row[cell], out double value) is Content.Integer or Content.Real
                ? value
                : double.NaN
        );

    private static bool HasOnlyIntegers(CsvRow row, int[] cells) =>
        Array.TrueForAll(cells, cell => row.ContentOf(cell) == Content.Integer);

    private static bool IsMostlyDecimals(CsvRow row, int[] cells) =>
        2 * cells.Count(cell => cell < row.Count && row.ContentOf(cell) == Content.Real) > cells.Length;

    private static bool Rises(double[] values) =>
        values.Length > 1 && values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second);

    /// <summary>Wavenumbers, for one, are listed from high to low.</summary>
    private static bool IsOrdered(double[] values) => Rises(values) || Rises([.. Enumerable.Reverse(values)]);

    private static bool CountsUp(double[] values) =>
        values.Zip(values.Skip(1)).All(pair => pair.Second == pair.First + 1);

    private static bool ComesNear(double[] values, double startOfScale) =>
        Array.Exists(values, value => ScaleToDataRatio * Math.Abs(value) >= startOfScale);

    /// <summary>The row's numbers, if it has any and they are integers that count up by one.</summary>
    private static Sequence? SequenceIn(CsvRow row)
    {
        long? first = null;
        int length = 0;
        for (int cell = 0; cell < row.Count; cell++)
        {
            if (!row.IsNumber(cell))
            {
                continue;
            }

            if (!NumberText.TryParseInteger(row[cell], out long value))
            {
                return null;
            }

            first ??= value;
            if (value != first + length)
            {
                return null;
            }

            length++;
        }

        return first is null ? null : new Sequence(first.Value, length);
    }

    /// <summary>Consecutive integers.</summary>
    private sealed record Sequence(long First, int Length)
    {
        public bool StartsWithYear => First is >= EarliestYear and <= LatestYear;
    }
}

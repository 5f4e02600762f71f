using System.Globalization;

namespace RandSketch.Formats;

/// <summary>
/// Finds the type that holds every cell of a column unchanged, for a format whose columns have types. Text files
/// declare none, and their last row may be the first that is no number.
/// </summary>
internal sealed class CellTypeSurvey(IdentityColumn column)
{
    private const long LargestExactInteger = 1L << 53;
    private const int MostDigitsOfDouble = 17;

    private readonly bool _isId = ColumnNaming.IsId(column.Name);
    private readonly bool _isLabel = ColumnNaming.IsLabel(column.Name);

    // Null until a cell has a value.
    private CellType? _found;

    public CellType Type => column.Type == CellType.Text ? _found ?? CellType.Text : column.Type;

    /// <summary>Whether no further cell can change the type.</summary>
    public bool IsSettled => column.Type != CellType.Text || _found == CellType.Text;

    public bool HasGaps { get; private set; }

    /// <summary>Whether it has an integer that float64 would round.</summary>
    public bool HasWideIntegers { get; private set; }

    public void Add(Cell cell)
    {
        HasGaps |= cell.Text is null;
        if (cell.Text is not { } text || _found == CellType.Text)
        {
            return;
        }

        // LIBSVM's labels are often +1 and -1.
        bool isSignedLabel = _isLabel && text is ['+', .. var unsigned] && Cell.Literal(unsigned).IsJson;
        var type = cell.IsJson || isSignedLabel ? TypeOf(text) : CellType.Text;
        _found = (_found ?? type, type) switch
        {
            var (earlier, later) when earlier == later && !(later == CellType.Real && HasWideIntegers) => later,
            (CellType.Integer, CellType.Real) or (CellType.Real, CellType.Integer) when !HasWideIntegers =>
                CellType.Real,
            _ => CellType.Text,
        };
    }

    private CellType TypeOf(string text)
    {
        if (text is "true" or "false")
        {
            return CellType.Boolean;
        }

        if (long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out long integer))
        {
            HasWideIntegers |= integer is > LargestExactInteger or < -LargestExactInteger;
            return CellType.Integer;
        }

        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double real);
        return isNumber && double.IsFinite(real) && Survives(text, real) ? CellType.Real : CellType.Text;
    }

    /// <summary>The ids 1.1 and 1.10 differ, so an id must keep its spelling. Other numbers must keep their digits.</summary>
    private bool Survives(string text, double real)
    {
        if (_isId)
        {
            string spelt = real.ToString(CultureInfo.InvariantCulture);
            return text == spelt || text == spelt + ".0";
        }

        // NumPy writes float64 with an exponent and 19 digits.
        int digits = text.TrimStart('-', '+', '0', '.').Count(char.IsAsciiDigit);
        return digits <= MostDigitsOfDouble || text.Contains('e', StringComparison.OrdinalIgnoreCase);
    }
}

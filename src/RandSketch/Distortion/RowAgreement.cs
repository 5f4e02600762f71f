using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Whether two rows agree to rounding, as two embeddings of one text do.</summary>
internal static class RowAgreement
{
    /// <summary>Two embeddings of one text differ by up to some tens of roundings of their typical entry.</summary>
    public const double Roundings = 128;

    // An entry far above the typical one has rounding of its own size, so each entry may differ by this much for free.
    private const double OwnRoundings = 16;

    // Rounding is absolute, so it takes most digits from the rare entry near zero. If it seems to have taken half the
    // digits of this share of the entries that differ, those are ordinary columns among large ones, not rounding.
    private const double MostShareSpoiled = 0.25;

    [MethodImpl(Compile.Hot)]
    public static bool Holds<T>(SizedRow<T> first, SizedRow<T> second)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double roundoff = ElementType.Roundoff<T>();
        double halfTheDigits = Math.Sqrt(roundoff);
        double allowed = Roundings * roundoff * Math.Min(first.Sizes.TypicalLength, second.Sizes.TypicalLength);
        double usedSquare = 0;
        int differing = 0;
        int spoiled = 0;
        var entries = new EntryPairs<T>(first.Rows, first.Number, second.Rows, second.Number);
        while (entries.MoveNext(out double x, out double y))
        {
            if (x == y)
            {
                continue;
            }

            double difference = Math.Abs(x - y);
            double size = Math.Max(Math.Abs(x), Math.Abs(y));
            double used = Math.Max(0, difference - (OwnRoundings * roundoff * size)) / allowed;
            usedSquare += used * used;
            if (!(usedSquare < 1))
            {
                return false;
            }

            differing++;
            spoiled += difference > halfTheDigits * size ? 1 : 0;
        }

        return spoiled < MostShareSpoiled * differing;
    }

    /// <summary>Walks two rows, dense or sparse, through the columns that either stores.</summary>
    private ref struct EntryPairs<T>(RowMatrix<T> xRows, int xRow, RowMatrix<T> yRows, int yRow)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        private readonly ReadOnlySpan<T> _xValues = xRows.StoredValues(xRow);
        private readonly ReadOnlySpan<T> _yValues = yRows.StoredValues(yRow);
        private int _xNext;
        private int _yNext;

        public bool MoveNext(out double x, out double y)
        {
            int xColumn = _xNext < _xValues.Length ? xRows.ColumnOfStored(xRow, _xNext) : int.MaxValue;
            int yColumn = _yNext < _yValues.Length ? yRows.ColumnOfStored(yRow, _yNext) : int.MaxValue;
            int column = Math.Min(xColumn, yColumn);
            x = 0;
            y = 0;
            if (column == int.MaxValue)
            {
                return false;
            }

            if (xColumn == column)
            {
                x = double.CreateTruncating(_xValues[_xNext]);
                _xNext++;
            }

            if (yColumn == column)
            {
                y = double.CreateTruncating(_yValues[_yNext]);
                _yNext++;
            }

            return true;
        }
    }
}

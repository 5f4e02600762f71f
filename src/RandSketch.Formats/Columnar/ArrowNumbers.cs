using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Apache.Arrow;
using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>Reads the numbers and truth values of Arrow's arrays.</summary>
internal static class ArrowNumbers
{
    // A decimal's text is padded to its scale, so this bounds the text that a false scale can cause.
    private const int LargestScale = 1000;

    /// <summary>Fills <paramref name="numbers"/> from <paramref name="start"/> on. A null is NaN.</summary>
    public static void Copy<T>(IArrowArray array, int start, Span<T> numbers)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        bool isCopied =
            TryCopy<float, T>(array, start, numbers)
            || TryCopy<double, T>(array, start, numbers)
            || TryCopy<Half, T>(array, start, numbers)
            || TryCopy<long, T>(array, start, numbers)
            || TryCopy<int, T>(array, start, numbers)
            || TryCopy<sbyte, T>(array, start, numbers)
            || TryCopy<byte, T>(array, start, numbers);
        if (isCopied && array.NullCount == 0)
        {
            return;
        }

        for (int i = 0; i < numbers.Length; i++)
        {
            if (!isCopied || array.IsNull(start + i))
            {
                numbers[i] = T.CreateTruncating(NumberAt(array, start + i));
            }
        }
    }

    /// <summary>TensorPrimitives takes longer on short rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Convert<TStored, T>(ReadOnlySpan<TStored> stored, Span<T> numbers)
        where TStored : unmanaged, INumberBase<TStored>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (typeof(TStored) == typeof(T))
        {
            MemoryMarshal.Cast<TStored, T>(stored).CopyTo(numbers);
            return;
        }

        for (int i = 0; i < stored.Length; i++)
        {
            numbers[i] = T.CreateTruncating(stored[i]);
        }
    }

    /// <summary>A null is NaN.</summary>
    public static double NumberAt(IArrowArray array, int row) =>
        array switch
        {
            _ when array.IsNull(row) => double.NaN,
            FloatArray floats => floats.Values[row],
            DoubleArray floats => floats.Values[row],
            HalfFloatArray floats => (double)floats.Values[row],
            BooleanArray truths => truths.GetValue(row) == true ? 1 : 0,
            DictionaryArray codes => NumberAt(codes.Dictionary, ArrowLayouts.CodeAt(codes, row)),
            Apache.Arrow.Arrays.FixedSizeBinaryArray => double.Parse(
                DecimalAt(array, row),
                CultureInfo.InvariantCulture
            ),
            _ => (double)IntegerAt(array, row),
        };

    /// <summary>An integer, or a time as its count of units.</summary>
    public static Int128 IntegerAt(IArrowArray array, int row) =>
        array switch
        {
            PrimitiveArray<long> integers => integers.Values[row],
            PrimitiveArray<int> integers => integers.Values[row],
            PrimitiveArray<short> integers => integers.Values[row],
            PrimitiveArray<sbyte> integers => integers.Values[row],
            PrimitiveArray<ulong> integers => integers.Values[row],
            PrimitiveArray<uint> integers => integers.Values[row],
            PrimitiveArray<ushort> integers => integers.Values[row],
            _ => ((PrimitiveArray<byte>)array).Values[row],
        };

    /// <summary>The digits after a decimal's point, or null for any other type.</summary>
    public static int? ScaleOf(IArrowType type) =>
        type switch
        {
            Decimal32Type number => number.Scale,
            Decimal64Type number => number.Scale,
            Decimal128Type number => number.Scale,
            Decimal256Type number => number.Scale,
            _ => null,
        };

    /// <summary>A decimal is stored as an integer, whose last digits lie after the point.</summary>
    public static string DecimalAt(IArrowArray array, int row)
    {
        int scale = Math.Clamp(ScaleOf(array.Data.DataType) ?? 0, -LargestScale, LargestScale);
        var unscaled = new BigInteger(ArrowLayouts.BytesAt(array, row)) * BigInteger.Pow(10, Math.Max(-scale, 0));
        string digits = BigInteger.Abs(unscaled).ToString(CultureInfo.InvariantCulture);
        if (scale > 0)
        {
            digits = digits.PadLeft(scale + 1, '0');
            digits = digits.Insert(digits.Length - scale, ".");
        }

        return unscaled.Sign < 0 ? $"-{digits}" : digits;
    }

    private static bool TryCopy<TStored, T>(IArrowArray array, int start, Span<T> numbers)
        where TStored : unmanaged, INumberBase<TStored>
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (array is not PrimitiveArray<TStored> stored)
        {
            return false;
        }

        Convert(stored.Values.Slice(start, numbers.Length), numbers);
        return true;
    }
}

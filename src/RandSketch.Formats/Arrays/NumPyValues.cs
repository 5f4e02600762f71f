using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch.Formats;

/// <summary>
/// Writes the numbers of a NumPy array: as they are, or rounded to float16 if the options ask for that.
/// </summary>
internal sealed class NumPyValues<T>(WriteContext context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Float16 has three digits down to its least normal number, 2⁻¹⁴, and fewer below.
    private const double LeastNormal = 1.0 / (1 << 14);

    private Half[] _halves = [];

    public bool AreFloat16 => context.Options.AsFloat16;

    public string Descriptor => AreFloat16 ? "<f2" : NpyHeader.DescriptorOf<T>();

    /// <summary>The bytes of one row, valid until the next call. Errors give its number.</summary>
    public ReadOnlySpan<byte> BytesOf(ReadOnlySpan<T> values, long row) =>
        AreFloat16 ? MemoryMarshal.AsBytes(Round(values, row)) : MemoryMarshal.AsBytes(values);

    private ReadOnlySpan<Half> Round(ReadOnlySpan<T> values, long row)
    {
        Array.Resize(ref _halves, values.Length);
        double largest = 0;
        for (int column = 0; column < values.Length; column++)
        {
            _halves[column] = Half.CreateTruncating(values[column]);
            largest = Math.Max(largest, Math.Abs(double.CreateTruncating(values[column])));
            if (Half.IsInfinity(_halves[column]))
            {
                throw new InvalidInputException(
                    $"{context.Output.Name}, row {row + 1}, column {column + 1}: "
                        + FormattableString.Invariant($"{values[column]} is too large for float16, ")
                        + "whose largest number is 65,504. Scale the rows down, or keep float32."
                );
            }
        }

        if (largest is > 0 and < LeastNormal)
        {
            context.Note("some rows have no value above 0.00006, where float16 loses digits. Scale them up first.");
        }

        return _halves;
    }
}

using System.Globalization;
using System.Numerics;
using System.Text;
using CsCheck;

namespace RandSketch.Formats.Tests;

public class NumberTests
{
    [Fact]
    public void Any_digits_and_exponent_round_as_the_runtime_rounds_them()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 300_000; trial++)
        {
            string digits = new string('0', random.Next(4)) + random.GetString("0123456789", random.Next(1, 23));
            string exponent = random.Next(3) == 0 ? "" : $"e{random.Next(-50, 30)}";
            string sign = random.Next(2) == 0 ? "-" : "";
            int point = random.Next(digits.Length + 1);
            AssertExact(sign + digits.Insert(point, ".") + exponent);
        }
    }

    [Fact]
    public void Numbers_at_and_beside_a_tie_round_correctly()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 50_000; trial++)
        {
            // An odd 54-bit integer over a power of two lies halfway between two doubles.
            int shift = random.Next(0, 5);
            var tie = (BigInteger)(random.NextInt64(1L << 53, 1L << 54) | 1) * BigInteger.Pow(5, shift);
            AssertExact($"{tie + random.Next(-1, 2)}e-{shift}");
        }
    }

    [Fact]
    public void Few_digits_over_a_large_power_round_correctly()
    {
        AssertExact("68429558e-29");
        var random = new Random(3);
        for (int trial = 0; trial < 500_000; trial++)
        {
            AssertExact($"{random.NextInt64(1L << random.Next(1, 32))}e-{random.Next(23, 45)}");
        }
    }

    [Fact]
    public void Every_finite_double_reads_back_from_its_text() =>
        Gen.Select(Gen.Double.Where(double.IsFinite), Gen.OneOf("R", "E18", "G17"))
            .ForAll(20_000, ((double Value, string Format) each) =>
                Assert.Equal(each.Value, Scan(each.Value.ToString(each.Format, CultureInfo.InvariantCulture)))
            );

    [Theory]
    [InlineData("+1.5", '.', 1.5)]
    [InlineData(" 2. ", '.', 2)]
    [InlineData("−3", '.', -3)]
    [InlineData("１２．５", '.', 12.5)]
    [InlineData("(4.5)", '.', -4.5)]
    [InlineData("4.5-", '.', -4.5)]
    [InlineData("1,234,567.5", '.', 1234567.5)]
    [InlineData("1'234.5", '.', 1234.5)]
    [InlineData("1.5D+02", '.', 150)]
    [InlineData("1.234,5", ',', 1234.5)]
    [InlineData("1\u00A0234,5", ',', 1234.5)]
    [InlineData("1,5E-1", ',', 0.15)]
    [InlineData("0,12345678901234567890123", ',', 0.12345678901234567890123)]
    [InlineData("1e-400", '.', 0)]
    public void Spellings_that_people_use_are_numbers(string text, char mark, double expected)
    {
        Assert.Null(NumberText.Read(Encoding.UTF8.GetBytes(text), (byte)mark, allowMissing: false, out double value));
        Assert.Equal(expected, value);
    }

    [Theory]
    [InlineData("1,5")]
    [InlineData("0,125")]
    [InlineData("1,2345")]
    [InlineData("1 2")]
    [InlineData("1.2.3")]
    [InlineData("--1")]
    [InlineData("-")]
    [InlineData(".")]
    [InlineData("1e")]
    [InlineData("0x10")]
    [InlineData("12 kg")]
    [InlineData("1\0")]
    [InlineData("1e999")]
    [InlineData("-inf")]
    public void Anything_else_is_refused_even_where_missing_values_are_allowed(string text) =>
        Assert.NotNull(NumberText.Read(Encoding.UTF8.GetBytes(text), (byte)'.', allowMissing: true, out _));

    private static void AssertExact(string text)
    {
        double expected = double.Parse(text, CultureInfo.InvariantCulture);
        if (BitConverter.DoubleToInt64Bits(Scan(text)) != BitConverter.DoubleToInt64Bits(expected))
        {
            Assert.Fail($"{text} was read as {Scan(text):R}.");
        }
    }

    /// <summary>Scans at the end of the text and before more of it, which take different paths.</summary>
    private static double Scan(string text)
    {
        byte[] atEnd = Encoding.ASCII.GetBytes(text);
        byte[] beforeMore = Encoding.ASCII.GetBytes(text + ",123456789");
        Assert.Equal(text.Length, DecimalScanner.Scan(atEnd, 0, (byte)'.', out double alone));
        Assert.Equal(text.Length, DecimalScanner.Scan(beforeMore, 0, (byte)'.', out double followed));
        return alone == followed ? alone : double.NaN;
    }
}

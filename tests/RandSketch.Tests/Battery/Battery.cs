using System.Collections.Concurrent;
using System.Globalization;

namespace RandSketch.Tests;

/// <summary>
/// Runs one algorithm on many awkward matrices. Its one rule is that the result is right, or says that it is not.
/// </summary>
internal static class Battery
{
    private const int QuickCases = 60;

    /// <summary>
    /// Each trial asserts that the result is right and returns true, or returns false if the result said that it was
    /// not.
    /// </summary>
    /// <remarks>A share of the cases must get an answer, so that refusing everything cannot pass.</remarks>
    public static void Run(
        int[] heights,
        int[] widths,
        double leastAnswered,
        Func<AwkwardData, bool> inFloat,
        Func<AwkwardData, bool> inDouble
    )
    {
        int cases =
            QuickCases
            * int.Parse(Environment.GetEnvironmentVariable("RANDSKETCH_BATTERY") ?? "1", CultureInfo.InvariantCulture);
        var failures = new ConcurrentDictionary<int, string>();
        int answered = 0;
        Parallel.For(0, cases, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, seed =>
        {
            var data = new AwkwardData(seed, heights, widths);
            try
            {
                Interlocked.Add(ref answered, (data.IsFloat ? inFloat : inDouble)(data) ? 1 : 0);
            }
            catch (InvalidInputException refusal) when (refusal.Message.Contains(" Scale ", StringComparison.Ordinal))
            {
                // The answer does not fit in the element type.
            }
            catch (Exception exception)
            {
                failures[seed] = $"{data}: {exception.Message.ReplaceLineEndings(" ")}";
            }
        });
        TestContext.Current.TestOutputHelper.WriteLine($"{answered} of {cases} were answered.");
        Assert.True(
            failures.IsEmpty,
            $"{failures.Count} of {cases} are wrong:\n{string.Join('\n', failures.OrderBy(failure => failure.Key).Take(12).Select(failure => failure.Value))}"
        );
        Assert.InRange(answered, leastAnswered * cases, cases);
    }

    public static void AssertAtMost(double value, double limit, string what) =>
        Assert.True(value <= limit, $"{what} is {value:G6}, above {limit:G6}.");
}

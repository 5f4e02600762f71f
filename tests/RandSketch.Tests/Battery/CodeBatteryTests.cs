using System.Numerics;
using static RandSketch.Tests.Battery;

namespace RandSketch.Tests;

public class CodeBatteryTests
{
    private static readonly RunOptions Alone = RunOptions.OneThread;

    [Fact]
    public void Codes_report_what_they_lost() => Run([2, 12, 90, 300], [1, 3, 40], 0.9, Report<float>, Report<double>);

    [Fact]
    public void Reranked_searches() => Run([3, 300, 4000], [1, 3, 24], 0.9, Rerank<float>, Rerank<double>);

    [Fact]
    public void Comparisons() => Run([1, 2, 30, 150], [1, 3, 40], 0.9, Compare<float>, Compare<double>);

    private static QuantizerOptions AnySize(AwkwardData data, Metric metric) =>
        data.Pick<QuantizerOptions>(new() { Bits = data.Pick(1, 4, 8) }, new() { Bytes = data.Pick(5, 12, 60) }) with
        {
            Metric = metric,
        };

    private static bool Report<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var folder = new TempFolder();
        var rows = data.As<T>(data.Values);
        var report = CodeFile.Write(folder["codes"], rows, AnySize(data, Metric.L2), run: Alone);
        using var file = CodeFile.Open(folder["codes"]);

        // Distances that agree to rounding are ties for one judge and not for the other.
        double recall = Codes.RecallAmong(file.Search(rows, data.Height, run: Alone), data.Values, Metric.L2);
        AssertAtMost(report.Recall, recall + 0.01, "The reported recall");
        double error = Codes.Error(
            data.Values,
            file.Rows<T>().ReadAll(Alone).ToDense().Wide(),
            file.Quantizer.Codec.Space.Center
        );
        AssertAtMost(double.IsFinite(error) ? error : 0, (1.01 * report.Error) + 1e-6, "The error");
        return true;
    }

    private static bool Rerank<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var folder = new TempFolder();
        var metric = data.Pick(Metric.L2, Metric.Cosine, Metric.Dot);
        data.Note($"{metric}");
        int queryCount = Math.Min(200, data.Height / 2);
        var rows = data.As<T>(data.Values.Slice(queryCount, data.Height - queryCount));
        var queries = data.As<T>(data.Values.Slice(0, queryCount));
        CodeFile.Write(folder["codes"], rows, AnySize(data, metric), run: Alone);
        using var file = CodeFile.Open(folder["codes"]);

        // The exact search has a battery of its own.
        using var index = NeighborIndex.Build(rows, new IndexOptions { Metric = metric }, Alone);
        double recall = file.Search(queries, 10, rows, null, 0.95, Alone)
            .RecallAgainst(index.Search(queries, 10, 1, Alone));
        AssertAtMost(0.93, recall, "The recall that is allowed by chance");
        return true;
    }

    private static bool Compare<T>(AwkwardData data)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var metric = data.Pick(Metric.L2, Metric.Cosine, Metric.Dot);
        var options = data.Pick<ComparisonOptions>(new(), new() { Bytes = 9 }, new() { Recall = 0.9 }) with
        {
            Metric = metric,
        };
        var rows = data.As<T>(data.Values);
        var comparison = Comparison.Measure(rows, options, run: Alone);
        Assert.Contains(comparison.Best, comparison.Choices);
        Assert.All(comparison.Choices, choice =>
            Assert.True(double.IsFinite(choice.WorstDistortion + choice.RecallStandardError))
        );

        using var folder = new TempFolder();
        var codes = comparison.Choices.Last(choice => choice.Dimension is null);
        var size = new QuantizerOptions
        {
            Bits = codes.Bits,
            Bytes = codes.Bits is null ? codes.BytesPerRow : null,
            Metric = metric,
        };
        Assert.Equal(codes.Recall, CodeFile.Write(folder["codes"], rows, size, run: Alone).Recall, 1e-12);
        return true;
    }
}

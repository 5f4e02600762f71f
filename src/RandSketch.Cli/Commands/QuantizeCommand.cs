using System.CommandLine;
using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// <c>randsketch quantize</c>: writes a short code for each row, and measures what a search of them finds.
/// </summary>
internal sealed class QuantizeCommand : ToolCommand
{
    private readonly Argument<string[]> _inputs = InputOptions.CreatePathsArgument();
    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "The file of codes to write.",
        HelpName = "OUT.rsq",
        Required = true,
    };
    private readonly Option<int?> _bytes = new("--bytes")
    {
        Description = "The bytes for each row. The codes are fitted to a sample.",
        HelpName = "N",
    };
    private readonly Option<double?> _recall = new("--recall")
    {
        Description = "The share of the 10 nearest neighbours to keep, in the fewest bytes.",
        HelpName = "R",
    };
    private readonly Option<int?> _bits = new("--bits")
    {
        Description = "The bits for each coordinate, from 1 to 8. Only the mean is fitted.",
        HelpName = "B",
    };
    private readonly Option<string?> _using = new("--using")
    {
        Description = "Encode these rows as those of an earlier file were, into a file of their own.",
        HelpName = "CODES.rsq",
    };
    private readonly Option<string?> _metric = InputOptions.CreateMetricOption();
    private readonly Option<ulong> _seed = new("--seed") { Description = "The seed.", HelpName = "N" };
    private readonly InputOptions _input = new();

    public QuantizeCommand()
        : base(
            "quantize",
            "Shrink each row to a few bytes that can still be searched.",
            "randsketch quantize embeddings.npy -o embeddings.rsq --recall 0.95 --metric cosine"
        )
    {
        Arguments.Add(_inputs);
        AddOptions(_output, _bytes, _recall, _bits, _using, _metric, _seed);
        _input.AddTo(this);
        AddCommonOptions();
    }

    protected override int Execute(Invocation call)
    {
        var parsed = call.Parsed;
        parsed.RequireOneOf(_bytes, _recall, _bits, _using);
        parsed.RefuseWithSaved(_using, _metric, _seed);
        string output = parsed.GetRequiredValue(_output);
        string? savedPath = parsed.GetValue(_using);
        RequireUsable(output, savedPath);
        var saved = savedPath is null ? null : Quantizer.Load(savedPath);

        var needs = saved is null ? new InputNeeds { Rereadable = true } : SearchedRows.NeedsOf(saved);
        using var file = call.Open(_input, parsed.GetRequiredValue(_inputs), needs);
        OutputOptions.ProbeStored(output, "A file of codes", file.Paths);
        if (saved is not null)
        {
            ColumnMatch.RequireAs(file, saved.ColumnNames, savedPath!);
        }

        var options = ParseOptions(parsed, file) with { Using = saved };
        try
        {
            var report = file.IsFloat32
                ? Write<float>(call, file, options, output)
                : Write<double>(call, file, options, output);
            new QuantizeSummary(report, file, output).Print(call.Terminal);
            return ExitStatus.Done;
        }
        catch (RecallException miss)
        {
            return call.Terminal.Verdict(
                $"{miss.Message} No file was written. Lower --recall, or choose --bytes and search with --rerank."
            );
        }
    }

    private static void RequireUsable(string output, string? savedPath)
    {
        bool namesOtherFormat = MatrixFormat.OfPath(output) is { } format && format != MatrixFormat.Codes;
        if (namesOtherFormat || MatrixFormat.IsGzipPath(output))
        {
            throw new ArgumentException(
                $"{output}: quantize writes codes, so end the name in .rsq. convert decodes them into other formats."
            );
        }

        if (savedPath is not null && OutputFile.IsSameFile(savedPath, output))
        {
            throw new ArgumentException(
                $"{output}: it would hold only the new rows, and the earlier codes would be lost. Choose another name."
            );
        }
    }

    private static QuantizationReport Write<T>(
        Invocation call,
        MatrixFile file,
        QuantizerOptions options,
        string output
    )
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        return RowIds.Stream(file, call) is { } ids
            ? CodeFile.Write(output, file.Rows<T>(), options, RowIds.AsText(ids), RowIds.ColumnOf(file, ids), call.Run)
            : CodeFile.Write(output, file.Rows<T>(), options, run: call.Run);
    }

    private QuantizerOptions ParseOptions(ParseResult parsed, MatrixFile file) =>
        new()
        {
            Bytes = parsed.GetValue(_bytes),
            Recall = parsed.GetValue(_recall),
            Bits = parsed.GetValue(_bits),
            Metric = Names.ParseMetric(parsed.GetValue(_metric)),
            Seed = parsed.GetValue(_seed),
            ColumnNames = file.ColumnNames,
            IndexBase = file.IndexBase,
        };
}

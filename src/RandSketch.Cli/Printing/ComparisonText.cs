using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>The wording of a comparison, which the terminal and the report share.</summary>
internal sealed class ComparisonText(
    Comparison comparison,
    ComparisonOptions options,
    MatrixFile file,
    string? queriesName,
    ChoiceCommands commands
)
{
    public const string CodesAndVectors =
        "Codes err by a share of a row's length, so near-duplicates get no relative guarantee. A projection gives one.";

    public static string[] Headings => ["method", "bytes", "recall", "typical distortion", "worst distortion"];

    public ChoiceCommands Commands => commands;

    private string Target =>
        options.Bytes is { } budget ? $"within {budget:N0} bytes a row" : $"for a recall of {comparison.TargetRecall}";

    public static string NameOf(ReductionMethod method) =>
        method switch
        {
            ReductionMethod.Projection => "projection",
            ReductionMethod.Pca => "PCA",
            ReductionMethod.Truncation => "first coordinates",
            ReductionMethod.Float16 => "float16",
            ReductionMethod.PlainCodes => "plain codes",
            _ => "fitted codes",
        };

    public static string NameOf(ReductionChoice choice) =>
        choice switch
        {
            { Method: ReductionMethod.Float16 } => NameOf(choice.Method),
            { Method: ReductionMethod.Truncation, Dimension: { } width } => $"first {Words.Count(width, "coordinate")}",
            { Dimension: { } width } => $"{NameOf(choice.Method)} to {width:N0}",
            { Bits: { } bits } => $"{NameOf(choice.Method)} of {Words.Count(bits, "bit")}",
            _ => NameOf(choice.Method),
        };

    /// <summary>The cells under <see cref="Headings"/>.</summary>
    public static string[] Cells(ReductionChoice choice) =>
        [
            NameOf(choice),
            $"{choice.BytesPerRow:N0}",
            Words.Recall(choice.Recall, choice.RecallStandardError),
            Distortion(choice.TypicalDistortion),
            Distortion(choice.WorstDistortion),
        ];

    /// <summary>What was measured, and on what.</summary>
    public List<string> Scope()
    {
        string size = file.IsSparse
            ? "are sparse"
            : $"take {(long)sizeof(float) * file.Columns:N0} bytes each in float32";
        string queries = queriesName is null ? "of the rows as queries" : $"queries from {queriesName}";
        return
        [
            $"The {Words.Count(comparison.Rows, "row")} of width {file.Columns:N0} {size}.",
            $"Recall is the share of the 10 nearest neighbours by {Names.Of(options.Metric)} that stay, "
                + $"with its standard error, for {comparison.Queries:N0} {queries}.",
            options.Metric switch
            {
                Metric.L2 => "Distortion is how much the squared distances of sampled pairs change.",
                Metric.Cosine => "Distortion is how much the cosine distances of sampled pairs change.",
                _ => "Distortion is how much the inner products of sampled pairs change, over their lengths.",
            },
        ];
    }

    /// <summary>
    /// The best choice, and then the best that gives float vectors. Each has a command, if there is one.
    /// </summary>
    public List<(string Sentence, string? Command)> Advice()
    {
        var best = comparison.Best;
        bool triedUsualSizes = options is { Bytes: null, Recall: null };
        string winner = triedUsualSizes ? "Smallest of these" : "Best";
        string opening = best.MeetsTarget ? $"{winner} {Target}" : $"Nothing here is good enough {Target}. The closest";
        List<(string, string?)> advice = [($"{opening}: {Outcome(best)}", commands.For(best))];
        if (comparison.BestVectors is not { } vectors)
        {
            advice.Add(($"There are no float vectors {Target}.", null));
        }
        else if (vectors == best)
        {
            advice.Add(("That also gives float vectors, which other software can use.", null));
        }
        else
        {
            string shortfall = vectors.MeetsTarget ? "" : ", though it falls short";
            advice.Add(($"Best that still gives float vectors{shortfall}: {Outcome(vectors)}", commands.For(vectors)));
        }

        if (
            comparison.Choices.Any(choice =>
                choice.BytesPerRow < best.BytesPerRow
                && choice.Recall >= comparison.TargetRecall
                && choice.RecallStandardError > 0
            )
        )
        {
            advice.Add(("A smaller choice reaches the recall too, but by less than its standard error.", null));
        }

        if (triedUsualSizes)
        {
            advice.Add(("To try the sizes in between, give --recall or --bytes.", null));
        }

        return advice;
    }

    /// <summary>Why a recall that the user asked for was not reached, or null if it was.</summary>
    public string? Miss() =>
        options.Recall is null || comparison.Best.MeetsTarget
            ? null
            : $"No method keeps a recall of {options.Recall}. Lower --recall, or search codes with --rerank.";

    private static string Outcome(ReductionChoice choice) =>
        $"{NameOf(choice)}, at {choice.BytesPerRow:N0} bytes a row. "
        + $"It keeps {Words.Recall(choice.Recall, choice.RecallStandardError)} of the neighbours.";

    private static string Distortion(double share) =>
        share switch
        {
            < 1e-4 => "< 0.01%",
            < 0.1 => $"{100 * share:G2}%",
            < 100 => $"{100 * share:N0}%",
            _ => "> 9,999%",
        };
}

using System.Numerics;

namespace RandSketch;

/// <summary>From options to a quantiser: survey the rows, and then choose its size.</summary>
internal sealed class QuantizerFit<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QuantizerOptions _options;
    private readonly RunOptions _run;
    private readonly RowSurvey<T> _survey;

    public QuantizerFit(RowSource<T> rows, QuantizerOptions options, RunOptions run)
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        _options = options;
        _run = run;

        // Each size that is tried takes a pass.
        if (options.Recall is not null)
        {
            rows = rows.CanReread ? rows.HeldIfSmall(run) : rows.ReadAll(run);
        }

        int sampleRows = CodecFamily<T>.SampleRows(rows, fits: options is { Bits: null, Using: null });
        _survey = options.Using is { Codec: var saved }
            ? RowSurvey<T>.Take(rows, saved.Space, saved.Seed, sampleRows, run)
            : RowSurvey<T>.Take(rows, options.Metric, options.Seed, sampleRows, run);
    }

    /// <summary>The source to read from now on. For a stream, it still has the rows that were surveyed.</summary>
    public RowSource<T> Rows => _survey.Rows;

    /// <summary>It remembers the true neighbours, so a later pass need not find them again.</summary>
    public RecallProbe<T> Probe => field ??= _survey.CreateProbe(_run);

    public Quantizer Run()
    {
        if (_options.Using is { } saved)
        {
            return saved;
        }

        var names = ColumnNameList.CheckedCopy(_options.ColumnNames, Rows.Columns);
        var family = new CodecFamily<T>(_survey, _options.Seed, _run);
        if (_options.Bits is { } bits)
        {
            return new(family.WithBits(bits), names, _options.IndexBase);
        }

        int bytes = _options.Bytes ?? FewestBytesKeeping(_options.Recall!.Value, family);
        return new(family.WithBytes(bytes), names, _options.IndexBase)
        {
            Warnings = family.Obstacle is { } obstacle ? [obstacle] : [],
        };
    }

    private int FewestBytesKeeping(double recall, CodecFamily<T> family)
    {
        var bracket = family.CreateBracket();
        (double Recall, int Bytes) best = (-1, 0);
        while (bracket.Next is { } bytes)
        {
            var codec = family.WithBytes(bytes);
            var measured = Probe.Measure(Rows, [family.SearchWith(codec, Probe.Queries)], $"trying {bytes} bytes")[0];

            // If any size would pass, nothing is known of what later rows need.
            if (Probe.IsVacuous)
            {
                return family.MostBytes;
            }

            best = measured.Recall > best.Recall ? (measured.Recall, bytes) : best;
            bracket.Record(bytes, measured.Keeps(recall));
        }

        // The margin for the sample's luck is dropped if no size can buy it.
        if (bracket.Passes is null && best.Recall < recall)
        {
            throw new RecallException(recall, best.Recall, best.Bytes);
        }

        return bracket.Passes ?? best.Bytes;
    }
}

using System.Numerics;

namespace RandSketch;

/// <summary>
/// The codes of every size for some surveyed rows. They are fitted if the rows allow it, and plain if not.
/// </summary>
internal sealed class CodecFamily<T>(RowSurvey<T> survey, ulong seed, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private BitAllocation? _allocation;
    private NeighborSharing<T>? _sharing;

    /// <summary>Why nothing can be fitted, or null if it can.</summary>
    public string? Obstacle { get; } = FindObstacle(survey);

    /// <summary>Larger codes would be no more precise.</summary>
    public int MostBytes => Obstacle is null ? BitAllocation.MostBytes(Dimension) : CodeLayout.HeaderBytes + Dimension;

    private int Dimension => survey.Space.Dimension;

    /// <summary>
    /// How many rows a survey should sample. Even without a fit, it needs the queries and a stream's mean.
    /// </summary>
    public static int SampleRows(RowSource<T> rows, bool fits)
    {
        int dimension = rows.IsSparse ? Math.Min(rows.Columns, ResidualSpace.MappedDimension) : rows.Columns;
        int wanted = PrincipalAxes.RowsWanted(Math.Max(1, dimension));
        bool needsMany = !rows.CanReread || (fits && dimension <= PrincipalAxes.WidestFitted);
        return needsMany ? wanted : Math.Min(wanted, RecallProbe.MostQueries);
    }

    public Codec WithBits(int bits) => Codec.Plain(survey.Space, (long)bits * Dimension, seed);

    public Codec WithBytes(int bytes)
    {
        if (Obstacle is not null)
        {
            return Codec.Plain(survey.Space, 8L * (bytes - CodeLayout.HeaderBytes), seed);
        }

        if (_allocation is null)
        {
            run.Progress?.Report(new("fitting", 0, null));
            _allocation = new(PrincipalAxes.Fit(survey, run.Silent));
        }

        _sharing ??= new(survey.Sample, survey.Space.Metric, run.Silent);
        return _sharing.Tune(_allocation.CreateCodec(survey.Space, bytes, seed, run.Silent));
    }

    /// <summary>Starts from 2 bits a coordinate, which is where embeddings usually end up.</summary>
    public SizeBracket CreateBracket() =>
        new(BitAllocation.FewestBytes, MostBytes, first: CodeLayout.HeaderBytes + (Dimension / 4));

    /// <summary>Encodes each block, and searches its codes.</summary>
    public ReducedSearch<T> SearchWith(Codec codec, RowMatrix<T> queries) =>
        (block, k) => CodedBlock.Encode(codec, block, run).Search(queries, k, run);

    private static string? FindObstacle(RowSurvey<T> survey)
    {
        int dimension = survey.Space.Dimension;
        if (dimension > PrincipalAxes.WidestFitted)
        {
            return $"Codes are fitted to rows of up to {PrincipalAxes.WidestFitted} columns, and these have "
                + $"{dimension}. So they get plain codes.";
        }

        int needed = PrincipalAxes.RowsNeeded(dimension);
        if (survey.Sample.Rows < needed)
        {
            return $"There are too few rows to fit codes to: {survey.Sample.Rows}, where {dimension} columns need "
                + $"{needed}. So they get plain codes.";
        }

        return null;
    }
}

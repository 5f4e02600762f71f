using System.Numerics;

namespace RandSketch;

/// <summary>
/// The rows that some codes were made from. Each pass checks that they are those rows, in that order.
/// </summary>
internal sealed class OriginalRows<T>(RowSource<T> source, IRerankedCodes<T> codes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A few rows of each block are encoded again. The same rows in a narrower type may get other codes, but those agree
    // in length to this share, and miss the rows by about as much.
    private const int RowsChecked = 16;
    private const double LengthTolerance = 2e-3;
    private const double MostErrorOverFresh = 1.5;

    // The header's lengths are in units of a typical one. This covers rows that lie at the mean.
    private const double ShortLength = 1e-4;

    public RowSource<T> Source => source;

    public Codec Codec => codes.Codec;

    public IRerankedCodes<T> Codes => codes;

    /// <summary>One pass, in blocks that know their rows' lengths.</summary>
    public IEnumerable<(MeasuredRows<T> Rows, int First)> Read(RunOptions run)
    {
        Codec.Space.RequireFits(source, "original rows");
        RequireCount(source.KnownRows);
        long seen = 0;
        foreach (var (rows, first) in source.Cut(RecallProbe.BlockRows(source), run, "re-ranking"))
        {
            seen += rows.Rows;
            if (seen > codes.OriginalRows)
            {
                throw Mismatch(
                    $"There are more than {codes.OriginalRows} original rows, which is the number of codes."
                );
            }

            var measured = MeasuredRows<T>.Of(rows, Codec.Space.Metric, "original rows", run, first);
            RequireSameRows(rows, (int)first);
            yield return (measured, (int)first);
        }

        RequireCount(seen);
    }

    private static InvalidInputException Mismatch(string finding) =>
        new($"{finding} Re-ranking needs the rows that were encoded, in the same order.");

    private static InvalidInputException MismatchAt(int row) =>
        Mismatch($"Original row {row + 1} (index {row}) does not match its code.");

    private void RequireCount(long? rows)
    {
        if (rows is not null && rows != codes.OriginalRows)
        {
            throw Mismatch($"There are {rows} original rows, but {codes.OriginalRows} codes.");
        }
    }

    private void RequireSameRows(RowMatrix<T> block, int first)
    {
        int[] included = [.. Enumerable.Range(0, block.Rows).Where(row => codes.Includes(first + row))];
        if (included is [])
        {
            return;
        }

        int[] chosen = Array.ConvertAll(Spacing.Even(included.Length, RowsChecked), i => included[i]);
        var rows = new NumberedRows<T>(block.Pick(chosen), 0);
        var stored = new CodedBlock(Codec, [.. chosen.SelectMany(row => codes.CodeOf(first + row).ToArray())]);
        var fresh = CodedBlock.Encode(Codec, rows, RunOptions.OneThread);
        double[] slack = new double[chosen.Length];
        for (int i = 0; i < chosen.Length; i++)
        {
            var (saved, again) = (stored.HeaderOf(i), fresh.HeaderOf(i));
            slack[i] = saved.IsZeroRow ? 0 : (LengthTolerance * saved.Length) + ShortLength;
            if (saved.IsZeroRow != again.IsZeroRow || Math.Abs(again.Length - saved.Length) > slack[i])
            {
                throw MismatchAt(first + chosen[i]);
            }
        }

        // Normalised rows may all have one length, so their directions are compared too.
        double[] misses = stored.Misses(rows, RunOptions.OneThread);
        double allowed = MostErrorOverFresh * Distances.Length<double>(fresh.Misses(rows, RunOptions.OneThread));
        if (Distances.Length<double>(misses) > allowed + Distances.Length<double>(slack))
        {
            throw MismatchAt(first + chosen[Array.IndexOf(misses, misses.Max())]);
        }
    }
}

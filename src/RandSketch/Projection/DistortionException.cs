using static System.FormattableString;

namespace RandSketch;

/// <summary>
/// The check found a distortion above the ε that was asked for, with no further draw left to try, or it was
/// inconclusive.
/// </summary>
public sealed class DistortionException : Exception
{
    internal DistortionException(ProjectionResult result)
        : base(Finding(result) + Remedy(result.Check!)) => Result = result;

    /// <summary>The best attempt, with its check.</summary>
    public ProjectionResult Result { get; }

    private static string Finding(ProjectionResult result)
    {
        var check = result.Check!;
        if (!check.IsConclusive)
        {
            return "The check is inconclusive, since too many pairs of rows agree to rounding.";
        }

        string draws = result.Draws > 1 ? $", in the best of {result.Draws} draws" : "";
        return Invariant($"A pair is distorted by {check.Worst:G4}, above eps = {result.Plan.Epsilon:G4}{draws}.");
    }

    private static string Remedy(DistortionReport check)
    {
        if (check.HidingColumn is not { } column)
        {
            return "";
        }

        return $" The values in column {column + 1} (index {column}) are so large that rounding hides distances. "
            + "Centre or rescale that column, leave it out, or work in double.";
    }
}

using System.Numerics;
using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Why a decomposition is not good enough, and what to do about it.</summary>
internal sealed record SvdMiss(string Cause, string Remedy)
{
    private const string OrWiden = ", or use --type float64";

    /// <summary>Null if the result converged. <paramref name="tolerance"/> is the value of <c>--tol</c>.</summary>
    public static SvdMiss? Of<T>(SvdResult<T> result, MatrixFile file, double? tolerance)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (result.Converged)
        {
            return null;
        }

        if (result.HidingColumn is { } column)
        {
            return ForHidingColumn(file, column, result.Method);
        }

        if (tolerance is not null)
        {
            return new SvdMiss(
                $"--tol {tolerance} is below what rounding allows here, which is about {result.Error:G2}.",
                $"Ask for more{(file.IsFloat32 ? OrWiden : "")}."
            );
        }

        return new SvdMiss(
            $"It did not converge in {Words.Count(result.Iterations, "iteration")}.",
            "Raise --max-iterations."
        );
    }

    public static SvdMiss ForHidingColumn(MatrixFile file, int column, SvdMethod method)
    {
        // The other methods have already tried float64. One pass cannot read the rows again to do so.
        bool wideningHelps = file.IsFloat32 && method == SvdMethod.OnePass;
        return new SvdMiss(
            $"The values in {Words.Column(file, column)} are so much larger than others "
                + "that rounding hides the smaller singular values.",
            "Rescale that column, leave it out with --exclude, "
                + $"or ask for a lower rank{(wideningHelps ? OrWiden : "")}."
        );
    }

    /// <summary>The command's error. <paramref name="written"/> says which files were written.</summary>
    public string Message(string written) => $"{Cause} {written} {Remedy}";
}

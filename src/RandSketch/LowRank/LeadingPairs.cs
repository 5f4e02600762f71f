using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Eigenpairs of a Gram matrix.</summary>
/// <param name="Values">The squares of the singular values.</param>
/// <param name="Vectors">One to a column.</param>
/// <param name="Loss">The most that rounding has changed a value by, as a share of it.</param>
/// <param name="Iterations">0 if they were found directly.</param>
/// <param name="Converged">False if the iterations ran out.</param>
internal sealed record Eigenpairs<T>(
    double[] Values,
    DenseMatrix<T> Vectors,
    double Loss,
    int Iterations = 0,
    bool Converged = true
)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Finds the leading eigenpairs of the Gram matrix on A's shorter side, for a rank or a tolerance, in whichever way
/// should be quickest: by iterating on A, by iterating on the formed matrix, or by solving that directly.
/// </summary>
internal sealed class LeadingPairs<T>(ShortSide<T> side, double norm, SvdOptions options, RunOptions run) : IDisposable
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Eigenvalues are off by about this many roundings of the largest.
    private const double SolverRoundings = 4;

    // Beyond this size, Jacobi's method is slower than giving up the squares.
    private const int LargestGraded = 512;

    private GramMatrix? _gram;
    private DenseMatrix<T>? _rounded;
    private BlockLanczos<T>? _lanczos;
    private double _spent;

    /// <summary>That of the Gram matrix, if one is formed.</summary>
    public GramPrecision Precision { get; init; } = side.Costs.Precision;

    /// <summary>Whether a Gram matrix was used that double would make finer.</summary>
    public bool UsedCoarseGram => _gram?.Precision < GramPrecision.Double;

    /// <summary>The loss that is accepted. The pass for the other side's vectors then squares it, in the values.</summary>
    private static double MostLoss => typeof(T) == typeof(float) ? 1e-4 : 1e-9;

    /// <summary>The same for an iteration, whose real loss lies far under the estimate.</summary>
    private static double MostIteratedLoss => typeof(T) == typeof(float) ? 1e-2 : 1e-6;

    private SquaringCosts<T> Costs => side.Costs;

    /// <summary>The share of the trace that may be left out. The margin keeps rounding from tipping the error over.</summary>
    private double Allowed => Math.Pow(options.Tolerance!.Value, 2) - (16 * ElementType.Roundoff<T>());

    /// <summary>Null if no way suits the shape, or if the values do not survive squaring.</summary>
    public Eigenpairs<T>? Find()
    {
        int rank = options.Rank ?? Math.Min(IteratedRange.RankOfNarrowestBlock, Costs.Size);
        int block = Costs.BlockWidth(rank);
        while (true)
        {
            if (side.HasGram || Costs.FormsGram(rank))
            {
                FormGram();
            }

            bool fits = BlockLanczos<T>.Fits(Costs.Size, rank, block);
            if (!fits || (_gram is not null && Costs.SolvesDirectly(rank)))
            {
                return Directly();
            }

            var (ritz, converged) = Iterate(rank, block, out bool mayLackCopies);
            double[] shares = ritz.Values[..rank];
            int? enough = options.Rank ?? FewestLeaving(shares, rest: 1 - shares.Sum());
            double loss =
                SolverRoundings * ElementType.Roundoff<T>() * shares[0] / Math.Max(0, shares[(enough ?? rank) - 1]);
            if (!(loss <= (options.IsPrecise && _gram is not null ? MostLoss : MostIteratedLoss)))
            {
                return _gram is null ? null : Directly();
            }

            if (converged && mayLackCopies)
            {
                block *= 4;
            }
            else if (converged && enough is null)
            {
                // No value to come is larger than the last, so at least this many more are needed.
                double more = (1 - Allowed - shares.Sum()) / shares[^1];
                rank = (int)Math.Min(Costs.Size, rank + Math.Max(1.25 * more, rank / 2.0));
            }
            else
            {
                double[] values = Array.ConvertAll(shares[..(enough ?? rank)], share => share * norm * norm);
                var vectors = _lanczos!.Vectors(values.Length);
                double ofGram = LossOfGram(values, vectors);
                int iterations = (int)Math.Ceiling(_lanczos.Steps / StepsEach(rank, block));
                return ofGram <= MostLoss ? new(values, vectors, loss + ofGram, iterations, converged) : null;
            }
        }
    }

    public void Dispose() => _lanczos?.Dispose();

    /// <summary>An iteration is as many products as a block as wide as the rank would take.</summary>
    private static double StepsEach(int rank, int block) => (double)IteratedRange.BlockWidth(rank) / block;

    /// <summary>It goes on from the last search, unless the block has changed.</summary>
    private (RitzValues Ritz, bool Converged) Iterate(int rank, int block, out bool mayLackCopies)
    {
        if (_lanczos?.Block != block)
        {
            _lanczos?.Dispose();
            _lanczos = new(Costs.Size, block, Multiply, options.Key, run);
        }

        var rule = new RitzRule(rank, options.IsPrecise, ElementType.Roundoff<T>());
        double productCost = _gram is null ? Costs.OfDataProduct : Costs.OfGramProduct;
        var found = _lanczos.Find(
            rank,
            rule.Accepts,
            (long)(options.MaxIterations * StepsEach(rank, block)),
            productCost
        );
        mayLackCopies = rule.MayLackCopies(found.Values, block);
        return found;
    }

    private GramMatrix? FormGram() =>
        _gram ??= side.HasGram || (side.CanFormGram && double.IsFinite(Costs.OfGram)) ? side.Gram(Precision) : null;

    /// <summary>The Gram matrix over its trace. A slow iteration forms it once it has spent half as much on A.</summary>
    private void Multiply(DenseMatrix<T> x, DenseMatrix<T> product)
    {
        _spent += x.Columns * (Costs.OfDataProduct - Costs.OfGramProduct);
        if (
            _gram is null
            && _spent > Costs.OfGram / 2
            && _spent > Costs.OfIterating(options.Rank ?? 1, Costs.OfDataProduct)
        )
        {
            _spent = FormGram() is null ? double.NegativeInfinity : _spent;
        }

        if (_gram is null)
        {
            side.Multiply(x, product);
        }
        else
        {
            _rounded ??= _gram.Entries as DenseMatrix<T> ?? _gram.Entries.Converted<double, T>(run);
            product.SetProduct(_rounded, x, Accumulate.Overwrite, run);
        }

        product.ConvertTo(product, run, 1 / (norm * norm));
    }

    private Eigenpairs<T>? Directly()
    {
        if (FormGram() is not { } gram)
        {
            return null;
        }

        int RankOf(double[] values) =>
            options.Rank
            ?? FewestLeaving(Array.ConvertAll(values, value => value / (norm * norm)), rest: 0)
            ?? values.Length;
        var eigen = new SymmetricEigen(gram.Entries, RankOf, run.Silent);
        var (values, basis) = (eigen.Values[..eigen.Basis.Rows], eigen.Basis);
        double loss = SolverRoundings * ElementType.Roundoff<double>() * values[0] / Math.Max(0, values[^1]);
        if (loss > MostLoss && Costs.Size <= LargestGraded && GradedEigen.Of(gram, 0, run) is var (all, graded))
        {
            (values, loss) = (all[..RankOf(all)], 0);
            basis = graded.Slice(0, values.Length);
        }

        // With the signs right now, U needs no further sweep.
        for (int i = 0; i < basis.Rows; i++)
        {
            basis.Row(i).Scale(SvdResult<double>.SignOf(basis.Row(i)));
        }

        var vectors = basis.Converted<double, T>(run).Transposed(run);
        loss += LossOfGram(values, vectors);
        return loss <= MostLoss ? new(values, vectors, loss) : null;
    }

    /// <summary>Null if all these shares of the trace, with the rest beyond them, leave too much.</summary>
    private int? FewestLeaving(double[] shares, double rest)
    {
        int rank = shares.Length;
        for (double left = rest; rank > 1 && left + shares[rank - 1] <= Allowed; rank--)
        {
            left += shares[rank - 1];
        }

        return rest <= Allowed ? rank : null;
    }

    /// <summary>A value is off by the errors of the entries that its vector meets.</summary>
    [MethodImpl(Compile.Hot)]
    private double LossOfGram(double[] values, DenseMatrix<T> vectors)
    {
        double[] errors = new double[values.Length];
        for (int row = 0; _gram is not null && row < vectors.Rows; row++)
        {
            var weights = vectors.Row(row);
            for (int i = 0; i < weights.Length; i++)
            {
                errors[i] += double.CreateTruncating(weights[i] * weights[i]) * _gram.Errors[row];
            }
        }

        // A column of zeros has no error, but no direction either.
        double least = 1e-60 * values[0];
        return errors.Zip(values, (error, value) => (error + least) / Math.Max(0, value)).Max();
    }
}

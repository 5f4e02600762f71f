using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>Eigenpairs of a Gram matrix.</summary>
/// <param name="Values">The squares of the singular values.</param>
/// <param name="Vectors">One to a column.</param>
/// <param name="Loss">The most that rounding has changed a value by, as a share of it.</param>
internal sealed record Eigenpairs<T>(double[] Values, DenseMatrix<T> Vectors, double Loss)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Iterations { get; init; }

    public bool Converged { get; init; } = true;
}

/// <summary>
/// Finds the leading eigenpairs of the Gram matrix on A's shorter side, for a rank or a tolerance, in whichever way
/// should be quickest: by iterating on A, by iterating on the formed matrix, or by solving that directly.
/// </summary>
internal sealed class LeadingPairs<T>(ShortSide<T> side, double norm, SvdOptions options, RunOptions run)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Eigenvalues are off by about this many roundings of the largest.
    private const double SolverRoundings = 4;

    // Beyond this size, Jacobi's method is slower than giving up the squares.
    private const int LargestGraded = 512;

    private GramMatrix? _gram;
    private DenseMatrix<T>? _rounded;
    private double _spent;

    /// <summary>The loss that is accepted. The pass for the other side's vectors then squares it, in the values.</summary>
    public static double MostLoss => typeof(T) == typeof(float) ? 1e-4 : 1e-9;

    private SquaringCosts<T> Costs => side.Costs;

    /// <summary>The share of the trace that may be left out. The margin keeps rounding from tipping the error over.</summary>
    private double Allowed => Math.Pow(options.Tolerance!.Value, 2) - (16 * ElementType.Roundoff<T>());

    /// <summary>Null if neither way suits the shape.</summary>
    public Eigenpairs<T>? Find()
    {
        int rank = options.Rank ?? Math.Min(IteratedRange.RankOfNarrowestBlock, Costs.Size);
        BlockLanczos<T>? lanczos = null;
        int block = Costs.BlockWidth(rank);
        while (true)
        {
            if (side.HasGram || Costs.FormsGram(rank))
            {
                FormGram();
            }

            if (_gram is not null && (Costs.SolvesDirectly(rank) || !BlockLanczos<T>.Fits(Costs.Size, rank, block)))
            {
                return Directly(_gram);
            }

            if (!BlockLanczos<T>.Fits(Costs.Size, rank, block))
            {
                return null;
            }

            // An iteration is as many products as a block as wide as the rank would take.
            lanczos = lanczos?.Block == block ? lanczos : new(Costs.Size, block, Multiply, options.Key, run);
            double stepsEach = (double)IteratedRange.BlockWidth(rank) / block;
            var rule = new RitzRule(rank, options.IsPrecise, ElementType.Roundoff<T>());
            double productCost = _gram is null ? Costs.OfDataProduct : Costs.OfGramProduct;
            var (ritz, converged) = lanczos.Find(rank, rule.Accepts, (long)(options.MaxIterations * stepsEach), productCost);
            int? enough = options.Rank ?? FewestLeaving(ritz.Values[..rank], rest: 1 - ritz.Values[..rank].Sum());
            double loss = SolverRoundings * ElementType.Roundoff<T>() * ritz.Values[0] / ritz.Values[(enough ?? rank) - 1];
            if (loss is not >= 0 || loss > MostLoss)
            {
                return side.CanFormGram && Costs.OfGram + SquaringCosts<T>.OfEigenpairs(Costs.Size, rank) < 4 * Costs.OfIterating(rank, Costs.OfDataProduct) && FormGram() is { } gram
                    ? Directly(gram)
                    : null;
            }

            if (converged && rule.MayLackCopies(ritz, block))
            {
                block *= 4;
            }
            else if (enough is null && converged)
            {
                // No value to come is larger than the last, so at least this many more are needed.
                double more = (1 - Allowed - ritz.Values[..rank].Sum()) / ritz.Values[rank - 1];
                rank = (int)Math.Min(Costs.Size, rank + Math.Max(1.25 * more, rank / 2.0));
            }
            else
            {
                double[] values = Array.ConvertAll(ritz.Values[..(enough ?? rank)], value => value * norm * norm);
                var vectors = lanczos.Vectors(values.Length);
                return new(values, vectors, loss + LossOfGram(values, vectors))
                {
                    Iterations = (int)Math.Ceiling(lanczos.Steps / stepsEach),
                    Converged = converged,
                };
            }
        }
    }

    private GramMatrix? FormGram() => _gram ??= side.CanFormGram ? side.Gram(Precision) : null;

    /// <summary>That of the Gram matrix, if one is formed.</summary>
    public GramPrecision Precision { get; init; } = side.Costs.Precision;

    /// <summary>Whether a Gram matrix was used that double would make finer.</summary>
    public bool UsedCoarseGram => _gram?.Precision < GramPrecision.Double;

    /// <summary>The Gram matrix over its trace. A slow iteration forms it once it has spent half as much on A.</summary>
    private void Multiply(DenseMatrix<T> x, DenseMatrix<T> product)
    {
        _spent += x.Columns * (Costs.OfDataProduct - Costs.OfGramProduct);
        if (_gram is null && _spent > Costs.OfGram / 2 && _spent > Costs.OfIterating(options.Rank ?? 1, Costs.OfDataProduct))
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

    private Eigenpairs<T> Directly(GramMatrix gram)
    {
        int RankOf(double[] values) =>
            options.Rank ?? FewestLeaving(Array.ConvertAll(values, value => value / (norm * norm)), rest: 0) ?? values.Length;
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
        return new(values, vectors, loss + LossOfGram(values, vectors));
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

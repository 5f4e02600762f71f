using System.Numerics;

namespace RandSketch;

/// <summary>Processes that each hold some rows of one matrix. All must make the same calls in the same order.</summary>
internal interface ITeam
{
    int Rank { get; }

    /// <summary>Replaces the values by their sums over all processes.</summary>
    void Sum<T>(Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>;

    /// <summary>Every process's values, in order of rank.</summary>
    T[][] Gather<T>(ReadOnlySpan<T> values)
        where T : unmanaged;
}

/// <summary>Where one process's rows lie in the whole matrix. An algorithm that is given one adds up its small sums over the team.</summary>
internal sealed record Partition(ITeam Team, long First, long Rows, long Total)
{
    public static Partition Of(ITeam team, long ownRows)
    {
        long[] counts = Array.ConvertAll(team.Gather([ownRows]), count => count[0]);
        return counts.Sum() > 0
            ? new(team, counts[..team.Rank].Sum(), ownRows, counts.Sum())
            : throw new InvalidInputException("There are no rows.");
    }

    public void Sum<T>(DenseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] values = matrix.ToArray();
        Team.Sum<T>(values);
        new DenseMatrix<T>(values, matrix.Rows, matrix.Columns).CopyTo(matrix);
    }

    /// <summary>The 2-norm of a whole from those of its parts, without squaring them.</summary>
    public double Norm(double ofOwnRows) =>
        Team.Gather([ofOwnRows]).Aggregate(0.0, (norm, part) => double.Hypot(norm, part[0]));

    /// <summary>This process's part of a matrix that has a row for every row of the whole.</summary>
    public DenseMatrix<T> OwnRows<T>(DenseMatrix<T> whole)
        where T : unmanaged, IFloatingPointIeee754<T> => whole.Slice((int)First, (int)Rows);

    /// <summary>Every process's rows, one under another, in the memory of each.</summary>
    public RowMatrix<T> Stack<T>(RowMatrix<T> own)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var all = new RowBuffer<T>(own.Columns, own.IsSparse);
        if (own is not SparseMatrix<T> sparse)
        {
            Array.ForEach(Team.Gather<T>(own.ToDense().ToArray()), values =>
                all.Append(new DenseMatrix<T>(values, values.Length / own.Columns, own.Columns))
            );
            return all.AsMatrix();
        }

        (List<long> starts, List<int> indices, List<T> entries) = ([0], [], []);
        for (int row = 0; row < sparse.Rows; row++)
        {
            indices.AddRange(sparse.RowIndices(row));
            entries.AddRange(sparse.RowValues(row));
            starts.Add(indices.Count);
        }

        foreach (
            var part in Team.Gather<long>([.. starts]).Zip(Team.Gather<int>([.. indices]), Team.Gather<T>([.. entries]))
        )
        {
            all.Append(SparseMatrix<T>.Trusted(own.Columns, part.First, part.Second, part.Third));
        }

        return all.AsMatrix();
    }
}

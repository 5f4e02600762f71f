using System.Numerics;

namespace RandSketch;

/// <summary>
/// Where one process's rows lie in the whole matrix. An algorithm that is given one adds up its small sums over the
/// team.
/// </summary>
/// <param name="Team">The processes that hold the matrix.</param>
/// <param name="First">The number of this process's first row, from 0.</param>
/// <param name="Rows">The rows that this process holds.</param>
/// <param name="Total">The rows of the whole matrix.</param>
internal sealed record Partition(ITeam Team, long First, long Rows, long Total)
{
    public int Processes { get; init; } = 1;

    /// <summary>Lays the processes' rows one under another, in order of rank.</summary>
    public static Partition Of(ITeam team, long ownRows)
    {
        long[][] gathered = team.Gather([ownRows]);
        long[] rowsByRank = Array.ConvertAll(gathered, values => values[0]);
        long total = rowsByRank.Sum();
        if (total <= 0)
        {
            throw new InvalidInputException("There are no rows.");
        }

        long first = rowsByRank[..team.Rank].Sum();
        return new Partition(team, first, ownRows, total) { Processes = rowsByRank.Length };
    }

    /// <summary>Whether something holds on every process.</summary>
    public bool All(bool holds) => Team.Gather([holds]).All(part => part[0]);

    /// <summary>Replaces a matrix by its sum over the team.</summary>
    public void Sum<T>(DenseMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] values = matrix.ToArray();
        Team.Sum<T>(values);
        new DenseMatrix<T>(values, matrix.Rows, matrix.Columns).CopyTo(matrix);
    }

    /// <summary>
    /// The 2-norm of the whole, from that of each process's rows. Nothing is squared, so nothing overflows.
    /// </summary>
    public double Norm(double ofOwnRows)
    {
        double norm = 0;
        foreach (double[] part in Team.Gather([ofOwnRows]))
        {
            norm = double.Hypot(norm, part[0]);
        }

        return norm;
    }

    /// <summary>
    /// The mean of all the rows, from that of each process's. The second sum corrects the first, so a large common
    /// offset loses no digits.
    /// </summary>
    public double[] Mean(double[] own)
    {
        double[] mean = new double[own.Length];
        for (int round = 0; round < 2; round++)
        {
            double[] rest = [.. own.Select((value, column) => (value - mean[column]) * ((double)Rows / Total))];
            Team.Sum<double>(rest);
            mean = [.. mean.Zip(rest, (soFar, more) => soFar + more)];
        }

        return mean;
    }

    /// <summary>This process's part of a matrix that has a row for every row of the whole.</summary>
    public DenseMatrix<T> OwnRows<T>(DenseMatrix<T> whole)
        where T : unmanaged, IFloatingPointIeee754<T> => whole.Slice((int)First, (int)Rows);

    /// <summary>Every process's rows, one under another. Each process gets a copy.</summary>
    public RowMatrix<T> Stack<T>(RowMatrix<T> own)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        own is SparseMatrix<T> sparse ? StackSparse(sparse) : StackDense(own.ToDense());

    private RowMatrix<T> StackDense<T>(DenseMatrix<T> own)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var all = new RowBuffer<T>(own.Columns, sparse: false);
        foreach (T[] values in Team.Gather<T>(own.ToArray()))
        {
            int rows = values.Length / own.Columns;
            all.Append(new DenseMatrix<T>(values, rows, own.Columns));
        }

        return all.AsMatrix();
    }

    private RowMatrix<T> StackSparse<T>(SparseMatrix<T> own)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // The rows may be a view of a larger matrix, so they are copied into CSR arrays that start at 0.
        List<long> starts = [0];
        List<int> indices = [];
        List<T> values = [];
        for (int row = 0; row < own.Rows; row++)
        {
            indices.AddRange(own.RowIndices(row));
            values.AddRange(own.RowValues(row));
            starts.Add(indices.Count);
        }

        long[][] startsByRank = Team.Gather<long>([.. starts]);
        int[][] indicesByRank = Team.Gather<int>([.. indices]);
        T[][] valuesByRank = Team.Gather<T>([.. values]);

        var all = new RowBuffer<T>(own.Columns, sparse: true);
        for (int rank = 0; rank < startsByRank.Length; rank++)
        {
            var part = SparseMatrix<T>.Trusted(
                own.Columns,
                startsByRank[rank],
                indicesByRank[rank],
                valuesByRank[rank]
            );
            all.Append(part);
        }

        return all.AsMatrix();
    }
}

using System.Numerics;

namespace RandSketch.Tests;

/// <summary>
/// Test inputs. They come from System.Random with fixed seeds, and so owe nothing to the generator under test.
/// </summary>
internal static class Make
{
    public static readonly string[] MapNames =
    [
        "gaussian",
        "orthonormal",
        "sign",
        "achlioptas",
        "bernoulli",
        "fjlt",
        "srht",
        "srht+gaussian",
        "countsketch",
        "sparse",
        "fast",
    ];

    public static RandomMap Map(string name, int inputs, int outputs, ulong seed = 0) =>
        RandomMap.Create(inputs, outputs, MapOptions.Parse(name) with { Seed = seed });

    public static DenseMatrix<T> Matrix<T>(int rows, int columns, Func<int, int, double> entry)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var matrix = new DenseMatrix<T>(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                matrix[i, j] = T.CreateTruncating(entry(i, j));
            }
        }

        return matrix;
    }

    public static DenseMatrix<T> Noise<T>(int rows, int columns, int seed = 1, double density = 1)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(seed);
        return Matrix<T>(rows, columns, (_, _) => density == 1 || random.NextDouble() < density ? Normal(random) : 0);
    }

    public static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static SparseMatrix<T> Sparse<T>(DenseMatrix<T> dense)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Sparse<T>(
            dense.Columns,
            Enumerable
                .Range(0, dense.Rows)
                .Select(i =>
                    Enumerable
                        .Range(0, dense.Columns)
                        .Where(j => dense[i, j] != T.Zero)
                        .Select(j => (j, double.CreateTruncating(dense[i, j])))
                )
        );

    public static SparseMatrix<T> Sparse<T>(int columns, IEnumerable<IEnumerable<(int Column, double Value)>> rows)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (List<int> starts, List<int> indices, List<T> values) = ([0], [], []);
        foreach (var row in rows)
        {
            foreach (var (column, value) in row)
            {
                indices.Add(column);
                values.Add(T.CreateTruncating(value));
            }

            starts.Add(indices.Count);
        }

        return new(columns, [.. starts], [.. indices], [.. values]);
    }
}

/// <summary>Serves a matrix in blocks that are overwritten afterwards, as a file reader's are.</summary>
internal sealed class BlockSource<T>(RowMatrix<T> matrix, int blockRows, bool rereadable = true) : RowSource<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public int Passes { get; private set; }

    public override long? KnownRows => null;

    public override int Columns => matrix.Columns;

    public override bool IsSparse => matrix.IsSparse;

    public override bool CanReread => rereadable;

    public override IEnumerable<RowMatrix<T>> ReadBlocks(RunOptions run = null)
    {
        Assert.True(++Passes == 1 || rereadable, "A stream was read twice.");
        var buffer = new RowBuffer<T>(Columns, IsSparse);
        for (int first = 0; first < matrix.Rows; first += blockRows)
        {
            buffer.Clear();
            buffer.Append(matrix.Slice(first, Math.Min(blockRows, matrix.Rows - first)));
            yield return buffer.AsMatrix();
        }
    }
}

using System.Numerics;

namespace RandSketch.Tests;

/// <summary>
/// A seeded matrix with a few of the faults that real tables have. Its values are exact in its element type.
/// </summary>
internal sealed class AwkwardData
{
    private readonly List<string> _traits = [];
    private readonly double[][] _rows;

    public AwkwardData(int seed, int[] heights, int[] widths)
    {
        Random = new Random(seed);
        IsFloat = Random.Next(2) == 0;
        IsSparse = Random.Next(3) == 0;
        Height = Pick(heights);
        Width = Pick(widths);
        _traits.Add(
            $"seed {seed}: {Height}×{Width} {(IsSparse ? "sparse" : "dense")} {(IsFloat ? "float32" : "float64")}"
        );
        _rows = BaseRows();
        Action[] faults =
        [
            HeavyTails,
            Zeros,
            OneHot,
            ConstantColumn,
            Duplicates,
            Offset,
            Timestamps,
            HugeColumn,
            UnevenColumns,
            Sentinel,
        ];
        foreach (var fault in faults.Where(_ => Random.Next(5) == 0))
        {
            fault();
        }

        // Float32 holds a scale of 1e20 only if no other fault has used up its range.
        double largest = _rows.Max(row => row.Max(Math.Abs));
        Scale = Math.Min(Pick(1, 1, 1, 1e-20, 1e-7, 1e7, 1e20), IsFloat ? 1e30 / Math.Max(1, largest) : 1e20);
        _traits.Add($"scale {Scale:G2}");
        Values = Make.Matrix<double>(Height, Width, (i, j) => Rounded(_rows[i][j] * Scale));
    }

    /// <summary>For the choices that a test makes after the data's own.</summary>
    public Random Random { get; }

    public bool IsFloat { get; }

    public bool IsSparse { get; }

    public int Height { get; }

    public int Width { get; }

    public double Scale { get; }

    public double Roundoff => IsFloat ? ElementType.Roundoff<float>() : ElementType.Roundoff<double>();

    public DenseMatrix<double> Values { get; }

    public T Pick<T>(params T[] choices) => choices[Random.Next(choices.Length)];

    public double Rounded(double value) => IsFloat ? (float)value : value;

    public RowMatrix<T> As<T>(DenseMatrix<double> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var dense = Make.Matrix<T>(values.Rows, values.Columns, (i, j) => values[i, j]);
        return IsSparse ? Make.Sparse(dense) : dense;
    }

    public void Note(string trait) => _traits.Add(trait);

    public override string ToString() => string.Join(", ", _traits);

    private double Normal() => Make.Normal(Random);

    private double[] Normals(int count) => [.. Enumerable.Range(0, count).Select(_ => Normal())];

    private double[][] BaseRows()
    {
        string shape = Pick("noise", "blobs", "low rank");
        _traits.Add(shape);
        double[][] patterns = [.. Enumerable.Range(0, 5).Select(_ => Normals(Width))];
        return
        [
            .. Enumerable
                .Range(0, Height)
                .Select(_ =>
                {
                    double[] row = Normals(Width);
                    int blob = Random.Next(patterns.Length);
                    for (int p = 0; p < patterns.Length; p++)
                    {
                        double weight = shape switch
                        {
                            "blobs" => p == blob ? 6 : 0,
                            "low rank" => 4 * Normal(),
                            _ => 0,
                        };
                        row.AsSpan().AddScaled(weight, patterns[p]);
                    }

                    return row;
                }),
        ];
    }

    private void Change(string trait, Func<int, int, double, double> change)
    {
        _traits.Add(trait);
        for (int i = 0; i < Height; i++)
        {
            for (int j = 0; j < Width; j++)
            {
                _rows[i][j] = change(i, j, _rows[i][j]);
            }
        }
    }

    private void ChangeColumn(string trait, Func<int, double, double> change)
    {
        int column = Random.Next(Width);
        Change($"{trait} in column {column}", (i, j, value) => j == column ? change(i, value) : value);
    }

    private void HeavyTails() => Change("heavy tails", (_, _, value) => value / (0.001 + Math.Abs(Normal())));

    private void Zeros() => Change("mostly zeros", (_, _, value) => Random.Next(20) == 0 ? value : 0);

    private void OneHot()
    {
        int levels = Pick(Math.Min(3, Width), Width);
        int[] hot = [.. _rows.Select(_ => Random.Next(levels))];
        Change($"{levels} one-hot columns", (i, j, value) => j < levels ? (j == hot[i] ? 1 : 0) : value);
    }

    private void ConstantColumn()
    {
        double constant = Pick(0, 1, 0.1, 1.7e9);
        ChangeColumn($"the constant {constant}", (_, _) => constant);
    }

    private void Duplicates()
    {
        int copies = Pick(2, 12, 200);
        double noise = Pick(0, 1e-7, 1e-2);
        Change($"{copies} copies with noise {noise}", (i, j, value) =>
            i % copies == 0 ? value : _rows[i - (i % copies)][j] * (1 + (noise * Normal()))
        );
    }

    private void Offset()
    {
        double offset = Pick(100, 101_325, 1e7, IsFloat ? 1e4 : 1e12);
        Change($"offset {offset}", (_, _, value) => value + offset);
    }

    private void Timestamps()
    {
        double unit = Pick(1, 1e3, 1e9);
        double span = Pick(1e3, 86_400.0 * 150, 3e8);
        int distinct = Pick(5, 150, 1_000_000);
        ChangeColumn($"{distinct} times over {span} s, in units of 1/{unit}", (_, _) =>
            Math.Round(unit * (1.7e9 + (span * Random.Next(distinct) / distinct)))
        );
    }

    private void HugeColumn()
    {
        double factor = Pick(1e4, 1e9, 1e20);
        ChangeColumn($"a factor of {factor}", (_, value) => value * factor);
    }

    private void UnevenColumns()
    {
        double[] factors = [.. Enumerable.Range(0, Width).Select(_ => Math.Pow(10, Random.Next(-4, 5)))];
        Change("uneven columns", (_, j, value) => value * factors[j]);
    }

    private void Sentinel()
    {
        double sentinel = Pick(-9999, 999_999_999, 1e20);
        int row = Random.Next(Height);
        switch (Random.Next(3))
        {
            case 0:
                ChangeColumn($"one cell of {sentinel}", (i, value) => i == row ? sentinel : value);
                break;
            case 1:
                ChangeColumn($"a tenth of the cells {sentinel}", (_, value) => Random.Next(10) == 0 ? sentinel : value);
                break;
            default:
                Change($"a row of {sentinel}", (i, _, value) => i == row ? sentinel : value);
                break;
        }
    }
}

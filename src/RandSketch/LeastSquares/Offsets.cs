namespace RandSketch;

/// <summary>
/// What is taken off the columns and the responses before solving. With a constant in the fit, that changes only the
/// constant's coefficient, and it saves the digits that a timestamp or a shared offset would cancel.
/// </summary>
/// <param name="OfColumns">One for each column of A.</param>
/// <param name="OfTargets">One for each right-hand side.</param>
/// <param name="ConstantColumn">The intercept, or a column of A that holds one value throughout.</param>
/// <param name="Constant">That value.</param>
internal sealed record Offsets(double[] OfColumns, double[] OfTargets, int ConstantColumn, double Constant)
{
    /// <summary>Takes coefficients of the given columns to those of the shifted ones.</summary>
    public Shear Shear => new(ConstantColumn, Array.ConvertAll(OfColumns, offset => offset / Constant));

    /// <summary>Null if there is no offset, or no constant to absorb it. <paramref name="firstOfA"/> is the start of <paramref name="a"/>.</summary>
    public static Offsets? Find(
        RowSource<double> a,
        RowMatrix<double> firstOfA,
        DenseMatrix<double> b,
        LeastSquaresOptions options,
        Partition? partition,
        RunOptions run
    )
    {
        RowMatrix<double> firstOfB = b.Slice(0, Math.Min(b.Rows, ColumnRanges.RowsLookedAt));
        var ranges = new ColumnRanges(partition?.Stack(firstOfA) ?? firstOfA);
        double[] ofColumns = ranges.Offsets();
        double[] ofTargets = new ColumnRanges(partition?.Stack(firstOfB) ?? firstOfB).Offsets();
        int offsets = ofColumns.Concat(ofTargets).Count(offset => offset != 0);
        if (options.Intercept)
        {
            return offsets > 0 ? new(ofColumns, ofTargets, a.Columns, Constant: 1) : null;
        }

        // A column of A serves as the constant too, unless a ridge or the least norm would weigh its coefficient.
        if (offsets < 2 || options.Ridge > 0 || !a.CanReread || (partition?.Total ?? b.Rows) < a.Columns)
        {
            return null;
        }

        int[] constants =
        [
            .. Enumerable.Range(0, a.Columns).Where(column => ofColumns[column] != 0 && ranges.IsConstant(column)),
        ];
        if (FirstThatStaysConstant(a, constants, ofColumns, partition, run) is not { } constantColumn)
        {
            return null;
        }

        double constant = ofColumns[constantColumn];
        ofColumns[constantColumn] = 0;
        return new(ofColumns, ofTargets, constantColumn, constant);
    }

    /// <summary>The solution of the problem as it was given, from that of the shifted one.</summary>
    public double[] Restore(double[] shifted, int side)
    {
        double[] x = [.. shifted];
        x[ConstantColumn] += OfTargets[side] / Constant;
        return Shear.Inverse.Apply(x);
    }

    /// <summary>The inverse of <see cref="Restore"/>.</summary>
    public double[] Shift(double[] x, int side)
    {
        double[] shifted = Shear.Apply(x);
        shifted[ConstantColumn] -= OfTargets[side] / Constant;
        return shifted;
    }

    private static int? FirstThatStaysConstant(
        RowSource<double> a,
        int[] columns,
        double[] values,
        Partition? partition,
        RunOptions run
    )
    {
        if (columns is [])
        {
            return null;
        }

        double[] exceptions = new double[columns.Length];
        foreach (var block in a.ReadBlocks(run.Silent))
        {
            for (int row = 0; row < block.Rows; row++)
            {
                for (int i = 0; i < columns.Length; i++)
                {
                    exceptions[i] += EntryOf(block, row, columns[i]) == values[columns[i]] ? 0 : 1;
                }
            }
        }

        partition?.Team.Sum<double>(exceptions);
        int first = Array.IndexOf(exceptions, 0);
        return first < 0 ? null : columns[first];
    }

    private static double EntryOf(RowMatrix<double> rows, int row, int column)
    {
        int position = rows is SparseMatrix<double> sparse ? sparse.RowIndices(row).BinarySearch(column) : column;
        return position < 0 ? 0 : rows.StoredValues(row)[position];
    }
}

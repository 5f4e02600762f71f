namespace RandSketch.Formats;

/// <summary>
/// A column of Spark ML's vectors, which is a struct of four fields. A dense row has the type 1 and its values. A
/// sparse row has the type 0, its size, and the indices of its values.
/// </summary>
internal sealed record SparkVector(
    string Name,
    ParquetLeaf Kind,
    ParquetLeaf Size,
    ParquetLeaf Indices,
    ParquetLeaf Values
)
{
    public const int SparseKind = 0;
    public const int DenseKind = 1;

    /// <summary>The one column that stands for the four where the table's columns are chosen.</summary>
    public ParquetLeaf AsColumn => Values with { Name = Name };

    public ParquetLeaf[] Fields => [Kind, Size, Indices, Values];

    public static List<SparkVector> FindAll(List<ParquetLeaf> leaves)
    {
        const string FirstField = ".type";
        var vectors = new List<SparkVector>();
        for (int first = 0; first + 3 < leaves.Count; first++)
        {
            if (leaves[first].Name.EndsWith(FirstField, StringComparison.Ordinal))
            {
                string name = leaves[first].Name[..^FirstField.Length];
                vectors.Add(new(name, leaves[first], leaves[first + 1], leaves[first + 2], leaves[first + 3]));
            }
        }

        return vectors.FindAll(vector => vector.HasSparksFields());
    }

    /// <summary>Whether any row is sparse. The column of types is a few bytes, however many rows it has.</summary>
    public bool HasSparseRow(InputSource source, ParquetFooter footer)
    {
        foreach (var (rows, chunks) in footer.RowGroups)
        {
            var kinds = new ParquetColumn(source, Kind, chunks[Kind.Index]);
            for (long row = 0; row < rows; row++)
            {
                if (ParquetRows.ReadNumber(kinds, Kind) == SparseKind)
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>The length of the first vector that is not null, or 0 if there is none.</summary>
    public int FirstLength(InputSource source, ParquetFooter footer)
    {
        foreach (var (rows, chunks) in footer.RowGroups)
        {
            var sizes = new ParquetColumn(source, Size, chunks[Size.Index]);
            var values = new ParquetColumn(source, Values, chunks[Values.Index]);
            for (long row = 0; row < rows; row++)
            {
                double size = ParquetRows.ReadNumber(sizes, Size);
                double length = Math.Max(ParquetRows.ReadList(values, Values, []), double.IsNaN(size) ? 0 : size);
                if (length > 0)
                {
                    return (int)Math.Min(length, int.MaxValue);
                }
            }
        }

        return 0;
    }

    private bool HasSparksFields() =>
        (Size.Name, Indices.Name, Values.Name) == ($"{Name}.size", $"{Name}.indices", $"{Name}.values")
        && Kind is { Lists: 0, Type.IsInteger: true }
        && Size.Lists == 0
        && Indices.IsPlainList
        && Values is { IsPlainList: true, Type.IsNumber: true }
        && Array.TrueForAll([Size, Indices], leaf => leaf.Type.IsStoredAsInteger || leaf.Type.IsNumber);
}

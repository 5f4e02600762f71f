using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>
/// A column of Spark ML's vectors, which is a struct of four fields. A dense row has the type 1 and its values. A
/// sparse row has the type 0, its size, and the indices of its values.
/// </summary>
internal sealed record SparkVector(
    string Name,
    TableColumn Kind,
    TableColumn Size,
    TableColumn Indices,
    TableColumn Values
)
{
    public const int SparseKind = 0;
    public const int DenseKind = 1;

    public TableColumn[] Fields => [Kind, Size, Indices, Values];

    public static List<SparkVector> FindAll(List<TableColumn> columns)
    {
        const string FirstField = ".type";
        var vectors = new List<SparkVector>();
        for (int first = 0; first + 3 < columns.Count; first++)
        {
            if (columns[first].Name.EndsWith(FirstField, StringComparison.Ordinal))
            {
                string name = columns[first].Name[..^FirstField.Length];
                vectors.Add(new(name, columns[first], columns[first + 1], columns[first + 2], columns[first + 3]));
            }
        }

        return vectors.FindAll(vector => vector.HasSparksFields());
    }

    /// <summary>Whether any row is sparse. The column of types is a few bytes, however many rows it has.</summary>
    public bool HasSparseRow(RowGroup group)
    {
        using var kinds = group.Open(Kind);
        return group.FirstPositive(() => kinds.NextNumber() == SparseKind ? 1 : 0) > 0;
    }

    /// <summary>The length of the first vector that is not null, or 0 if there is none.</summary>
    public int FirstLength(RowGroup group)
    {
        using var sizes = group.Open(Size);
        using var values = group.OpenLists(Values);
        return group.FirstPositive(() => double.MaxNumber(sizes.NextNumber(), values.NextList<double>([])));
    }

    /// <summary>If every row is dense, a later writer may have given the sizes and indices the type of nulls.</summary>
    private bool HasSparksFields() =>
        (Size.Name, Indices.Name, Values.Name) == ($"{Name}.size", $"{Name}.indices", $"{Name}.values")
        && Kind.IsInteger
        && (Size.IsNumber || Size.Type is NullType)
        && (Indices.IsListOfNumbers || Indices.Item?.DataType is NullType)
        && Values.IsListOfNumbers;
}

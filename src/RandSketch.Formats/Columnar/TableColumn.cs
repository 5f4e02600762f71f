using Apache.Arrow;
using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>A column of a Parquet or Arrow file. Each field of a struct is a column of its own.</summary>
internal sealed class TableColumn(string name, int[] path, int firstLeaf, Field stored, Field declared)
{
    private readonly int _leaves = LeavesOf(stored.DataType);

    /// <summary>Its path with dots.</summary>
    public string Name => name;

    /// <summary>Its position in the schema, and then in each struct around it.</summary>
    public int[] Path => path;

    public int FirstLeaf => firstLeaf;

    /// <summary>The leaves of the schema within it. Parquet stores each apart.</summary>
    public IEnumerable<int> Leaves => Enumerable.Range(FirstLeaf, _leaves);

    /// <summary>The type of its values, whether or not they are stored in a dictionary.</summary>
    public IArrowType Type { get; } = ArrowLayouts.ValueType(stored.DataType);

    /// <summary>Null unless it is a list.</summary>
    public Field? Item { get; } = ArrowLayouts.ItemOf(stored.DataType);

    /// <summary>Null for the few types that are not read.</summary>
    public Speller? Spell { get; } = ArrowCells.SpellerOf(stored, declared);

    public bool IsNumber { get; } = HoldsNumbers(stored, declared);

    public bool IsInteger => IsNumber && Type is IntegerType;

    public bool IsListOfNumbers { get; } =
        ArrowLayouts.ItemOf(stored.DataType) is { } item
        && HoldsNumbers(item, ArrowLayouts.ItemOf(declared.DataType) ?? item);

    public bool IsListOfFloats => Item?.DataType is FloatType or DoubleType;

    public bool IsListOfTruthValues => Item?.DataType is BooleanType;

    public bool IsText => ArrowLayouts.IsBytes(Type);

    public bool FitsFloat32 =>
        ArrowLayouts.ValueType(Item?.DataType ?? Type)
            is FloatType
                or HalfFloatType
                or BooleanType
                or IntegerType { BitWidth: <= 16 };

    /// <summary>A uint64 or a decimal declares no type, since int64 and float64 could lose its digits.</summary>
    public CellType CellType =>
        Type switch
        {
            BooleanType => CellType.Boolean,
            FloatingPointType => CellType.Real,
            not UInt64Type when IsInteger => CellType.Integer,
            _ => CellType.Text,
        };

    public static List<TableColumn> AllOf(Schema schema, Schema? declared, PandasMetadata pandas)
    {
        var columns = new List<TableColumn>();
        Add(schema.FieldsList, declared?.FieldsList ?? [], prefix: "", path: []);
        return columns;

        void Add(IReadOnlyList<Field> fields, IReadOnlyList<Field> declarations, string prefix, int[] path)
        {
            foreach (var (position, field) in fields.Index())
            {
                string name = prefix + field.Name;
                var own =
                    declarations.ElementAtOrDefault(position) is { } match && match.Name == field.Name
                        ? match
                        : pandas.Times.GetValueOrDefault(name, field);

                // The two ends of an interval are no measurements.
                if (field.DataType is StructType parts && ArrowCells.ExtensionOf(own) != "pandas.interval")
                {
                    Add(parts.Fields, (own.DataType as StructType ?? parts).Fields, $"{name}.", [.. path, position]);
                }
                else
                {
                    int firstLeaf = columns is [.., var last] ? last.FirstLeaf + last._leaves : 0;
                    columns.Add(new(name, [.. path, position], firstLeaf, field, own));
                }
            }
        }
    }

    private static int LeavesOf(IArrowType type) =>
        type is NestedType nested ? nested.Fields.Sum(field => LeavesOf(field.DataType)) : 1;

    private static bool HoldsNumbers(Field field, Field declared) =>
        ArrowLayouts.ValueType(field.DataType) switch
        {
            IntegerType => ArrowCells.CountedTime(declared) is null,
            FloatingPointType => true,
            var type => ArrowNumbers.ScaleOf(type) is not null,
        };
}

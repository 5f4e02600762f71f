using static RandSketch.Formats.ParquetThrift;

namespace RandSketch.Formats;

/// <summary>One leaf of the schema, which is stored as one column.</summary>
/// <param name="Name">Its path with dots, without the levels that only wrap a list.</param>
/// <param name="Index">Its place in each row group.</param>
/// <param name="Type">What its values mean.</param>
/// <param name="Lists">How many lists it lies within.</param>
/// <param name="PresentLevel">The definition level of a value that is not null.</param>
/// <param name="ItemLevel">The definition level from which the innermost list has an item.</param>
/// <param name="IsPlainList">Whether it is a list's item itself, not a field of a map or of a struct in a list.</param>
internal sealed record ParquetLeaf(
    string Name,
    int Index,
    ParquetType Type,
    int Lists,
    int PresentLevel,
    int ItemLevel,
    bool IsPlainList
);

/// <summary>
/// Finds the leaves of a schema. The footer lists its tree depth first, each node with its number of children.
/// </summary>
internal sealed class ParquetSchemaWalk(ReadContext context, IEnumerator<ThriftStruct> elements)
{
    private readonly List<ParquetLeaf> _leaves = [];

    /// <summary>A list is three nodes: a group marked as a list, a repeated group inside it, and the item.</summary>
    private enum Wrapping
    {
        None,
        List,
        ListItem,
    }

    public static List<ParquetLeaf> LeavesOf(ReadContext context, IEnumerable<ThriftStruct> schema)
    {
        using var elements = schema.GetEnumerator();
        var walk = new ParquetSchemaWalk(context, elements);
        var root = walk.NextElement();
        walk.VisitChildren(new Node(), root[SchemaElement.NumChildren]);
        return walk._leaves;
    }

    private static string PathOf(Node parent, string name)
    {
        // The nodes inside a list have names such as "list" and "element", which say nothing.
        if (parent.Wrapping != Wrapping.None)
        {
            return parent.Name;
        }

        return parent.Depth == 0 ? name : $"{parent.Name}.{name}";
    }

    private static Wrapping WrappingOf(ThriftStruct element, Node parent, long children)
    {
        bool isList =
            element.Integer(SchemaElement.ConvertedType) == ConvertedType.List
            || element.Optional(SchemaElement.LogicalType)?.Choice == LogicalType.List;
        if (isList)
        {
            return Wrapping.List;
        }

        return parent.Wrapping == Wrapping.List && children == 1 ? Wrapping.ListItem : Wrapping.None;
    }

    private ThriftStruct NextElement() =>
        elements.MoveNext() ? elements.Current : throw new InvalidDataException("the schema ends too soon");

    private void VisitChildren(Node parent, long children)
    {
        for (long child = 0; child < children; child++)
        {
            VisitChild(parent);
        }
    }

    private void VisitChild(Node parent)
    {
        if (parent.Depth >= Limits.Nesting)
        {
            throw context.Error($"the schema nests deeper than the limit of {Limits.Nesting}.");
        }

        var element = NextElement();
        long repetition = element.Integer(SchemaElement.RepetitionType) ?? FieldRepetitionType.Required;
        long children = element.Integer(SchemaElement.NumChildren) ?? 0;
        bool repeats = repetition == FieldRepetitionType.Repeated;

        // Each node that may be absent adds a definition level.
        int level = repetition == FieldRepetitionType.Required ? parent.Level : parent.Level + 1;
        var node = new Node(
            Name: PathOf(parent, element.Text(SchemaElement.Name) ?? ""),
            Depth: parent.Depth + 1,
            Lists: repeats ? parent.Lists + 1 : parent.Lists,
            Level: level,
            ItemLevel: repeats ? level : parent.ItemLevel,
            Wrapping: WrappingOf(element, parent, children)
        );
        if (children == 0 && element.Integer(SchemaElement.Type) is not null)
        {
            // Older files repeat the item itself, with no repeated group around it.
            bool isPlainList = node.Lists == 1 && (repeats || parent.Wrapping == Wrapping.ListItem);
            var type = new ParquetType(element);
            _leaves.Add(new(node.Name, _leaves.Count, type, node.Lists, node.Level, node.ItemLevel, isPlainList));
            Limits.RequireColumns(context, _leaves.Count, Limits.TableColumns);
        }

        VisitChildren(node, children);
    }

    /// <summary>What a node hands down to its children. The defaults are the root's.</summary>
    private sealed record Node(
        string Name = "",
        int Depth = 0,
        int Lists = 0,
        int Level = 0,
        int ItemLevel = 0,
        Wrapping Wrapping = Wrapping.None
    );
}

using System.Linq.Expressions;
using System.Reflection;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// Rewrites a filter on records as a test of a slot in the columns, so that no record is built to be tested. The
/// columns and the filter's constants become its inputs, so filters that differ only in those share their compiled
/// code.
/// </summary>
internal sealed class FilterTranslator : ExpressionVisitor
{
    private static readonly ParameterExpression Inputs = Expression.Parameter(typeof(object[]), "inputs");
    private static readonly ParameterExpression Slot = Expression.Parameter(typeof(int), "slot");
    private static readonly MethodInfo AreEqual = new Func<object?, object?, bool>(ValueEquality.Holds).Method;
    private static readonly Type?[] SequenceMethods = [typeof(Enumerable), typeof(MemoryExtensions)];

    private readonly ParameterExpression _record;
    private readonly CollectionModel _model;
    private readonly List<object?> _inputs = [];

    private FilterTranslator(ParameterExpression record, CollectionModel model)
    {
        _record = record;
        _model = model;
    }

    public static RecordFilter Translate(LambdaExpression filter, CollectionModel model)
    {
        var translator = new FilterTranslator(filter.Parameters[0], model);
        var body = translator.Visit(filter.Body);
        var test = CompiledFilters.Get(Expression.Lambda<Func<object?[], int, bool>>(body, Inputs, Slot));
        return table =>
        {
            object?[] inputs =
            [
                .. translator._inputs.Select(input => input is ColumnDefinition column ? table.Values(column) : input),
            ];
            return slot => test(inputs, slot);
        };
    }

    protected override Expression VisitConstant(ConstantExpression node) => Input(node.Value, node.Type);

    protected override Expression VisitParameter(ParameterExpression node) =>
        node == _record
            ? throw new NotSupportedException(
                "A filter may read the record's key and data properties, but not use the record itself."
            )
            : node;

    protected override Expression VisitMember(MemberExpression node) =>
        PropertyOf(node) is { } property ? ValueOf(property, node.Type) : base.VisitMember(node);

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (PropertyOf(node) is not null)
        {
            return Expression.Convert(NullableValueOf(node)!, typeof(object));
        }

        var call = base.VisitMethodCall(node);
        return node.Type == typeof(bool) ? FalseIfNull(node, call) : call;
    }

    /// <summary>A dynamic record's cast converts the value, and so need not name its exact type.</summary>
    protected override Expression VisitUnary(UnaryExpression node)
    {
        if (!IsDynamicCast(node))
        {
            return base.VisitUnary(node);
        }

        var value = Expression.Convert(NullableValueOf(node.Operand)!, DataValues.NullableOf(node.Type));
        return value.Type == node.Type ? value : Expression.Coalesce(value, Expression.Default(node.Type));
    }

    protected override Expression VisitBinary(BinaryExpression node)
    {
        if (node.NodeType == ExpressionType.NotEqual)
        {
            return Expression.Not(
                Visit(Expression.Equal(node.Left, node.Right, liftToNull: false, OppositeOf(node.Method)))
            );
        }

        bool compares =
            node.NodeType
            is ExpressionType.Equal
                or ExpressionType.LessThan
                or ExpressionType.LessThanOrEqual
                or ExpressionType.GreaterThan
                or ExpressionType.GreaterThanOrEqual;
        return compares ? FalseIfNull(node.Left, FalseIfNull(node.Right, Compare(node))) : base.VisitBinary(node);
    }

    private static MethodInfo? OppositeOf(MethodInfo? inequality) =>
        inequality?.DeclaringType!.GetMethod(
            "op_Equality",
            [.. inequality.GetParameters().Select(parameter => parameter.ParameterType)]
        );

    /// <summary>
    /// What a node takes a member of, or null. A user's own extension may accept null, so it has none.
    /// </summary>
    private static Expression? SubjectOf(Expression node) =>
        WithoutCasts(node) switch
        {
            MemberExpression read => read.Expression,
            MethodCallExpression { Object: { } subject } => subject,
            MethodCallExpression { Arguments: [var first, ..] } call
                when SequenceMethods.Contains(call.Method.DeclaringType) || call.Method.Name == "op_Implicit" => first,
            UnaryExpression { NodeType: ExpressionType.ArrayLength } length => length.Operand,
            BinaryExpression { NodeType: ExpressionType.ArrayIndex } item => item.Left,
            _ => null,
        };

    private static Expression WithoutCasts(Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.TypeAs } cast
            ? WithoutCasts(cast.Operand)
            : node;

    private static string? Evaluate(Expression name) =>
        name is ConstantExpression constant
            ? (string?)constant.Value
            : Expression.Lambda<Func<string?>>(name).Compile(preferInterpretation: true)();

    private Expression Compare(BinaryExpression node)
    {
        if (node is { NodeType: ExpressionType.Equal, Method: null, Left.Type.IsValueType: false })
        {
            // C# compares lists and a dynamic record's values by reference, which no stored record could match.
            return Expression.Call(AreEqual, Visit(node.Left), Visit(node.Right));
        }

        if (HasDynamicCast(node.Left) || HasDynamicCast(node.Right))
        {
            // A missing number then compares as null does, and not as 0.
            return Expression.MakeBinary(
                node.NodeType,
                Lifted(node.Left),
                Lifted(node.Right),
                liftToNull: false,
                node.Method
            );
        }

        return base.VisitBinary(node);
    }

    /// <summary>As in SQL, a test is false if it looks into a text or a list that is null.</summary>
    private Expression FalseIfNull(Expression chain, Expression test)
    {
        for (var subject = SubjectOf(chain); subject is not null; subject = SubjectOf(subject))
        {
            if (NullableValueOf(subject) is { } value)
            {
                return subject.Type.IsValueType
                    ? test
                    : Expression.AndAlso(Expression.NotEqual(value, Expression.Default(value.Type)), test);
            }
        }

        return test;
    }

    private bool IsDynamicCast(UnaryExpression node) =>
        node is { NodeType: ExpressionType.Convert, Operand: MethodCallExpression read }
        && PropertyOf(read) is not null;

    private bool HasDynamicCast(Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert } cast
        && (IsDynamicCast(cast) || HasDynamicCast(cast.Operand));

    /// <summary>The operand with every cast made nullable, so that null passes through them.</summary>
    private UnaryExpression Lifted(Expression node)
    {
        var type = DataValues.NullableOf(node.Type);
        if (node is not UnaryExpression cast || !HasDynamicCast(cast))
        {
            return Expression.Convert(Visit(node), type);
        }

        return Expression.Convert(IsDynamicCast(cast) ? NullableValueOf(cast.Operand)! : Lifted(cast.Operand), type);
    }

    /// <summary>The property that a node reads from the record, or null if it is any other node.</summary>
    private PropertyModel? PropertyOf(Expression node)
    {
        string? name = node switch
        {
            MemberExpression { Expression: { } owner } read when WithoutCasts(owner) == _record => read.Member.Name,
            MethodCallExpression { Method.Name: "get_Item", Arguments: [var key] } read when read.Object == _record =>
                Evaluate(key) ?? "",
            _ => null,
        };
        if (name is null)
        {
            return null;
        }

        if (!_model.PropertyMap.TryGetValue(name, out var property))
        {
            throw new InvalidOperationException(
                $"The filter uses '{name}', which is not a stored property of the record."
            );
        }

        if (property is VectorPropertyModel)
        {
            throw new NotSupportedException($"The filter uses '{name}', but a filter cannot read a vector.");
        }

        return property;
    }

    private BinaryExpression? NullableValueOf(Expression node) =>
        PropertyOf(WithoutCasts(node)) is { } property ? ValueOf(property, DataValues.NullableOf(property.Type)) : null;

    private BinaryExpression ValueOf(PropertyModel property, Type type) =>
        Expression.ArrayIndex(Input(DataValues.ColumnOf(property, type), type.MakeArrayType()), Slot);

    private UnaryExpression Input(object? value, Type type)
    {
        _inputs.Add(value);
        return Expression.Convert(Expression.ArrayIndex(Inputs, Expression.Constant(_inputs.Count - 1)), type);
    }
}

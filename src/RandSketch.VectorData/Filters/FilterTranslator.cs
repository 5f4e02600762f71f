using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using System.Reflection;
using Microsoft.Extensions.VectorData.ProviderServices;

namespace RandSketch.VectorData;

/// <summary>
/// Rewrites a filter on records as a test of a slot in the columns, so that no record is built to be tested. The
/// columns and the filter's constants become its inputs, so filters that differ only in those share their compiled
/// code.
/// </summary>
/// <remarks>
/// As in SQL, a test is false if it needs a value that is null. Wherever C# would throw for that, the code jumps to the
/// end of the innermost test.
/// </remarks>
internal sealed class FilterTranslator : ExpressionVisitor
{
    private static readonly ParameterExpression Inputs = Expression.Parameter(typeof(object[]), "inputs");
    private static readonly ParameterExpression Slot = Expression.Parameter(typeof(int), "slot");
    private static readonly MethodInfo AreEqual = new Func<object?, object?, bool>(ValueEquality.Holds).Method;
    private static readonly MethodInfo ItemOrNull = typeof(IDictionary).GetMethod("get_Item")!;

    private readonly Type _recordType;
    private readonly CollectionModel _model;
    private readonly List<object?> _inputs = [];

    // The parameters of the inner lambdas that are being visited.
    private readonly List<ParameterExpression> _bound = [];

    private LabelTarget _endOfTest = Expression.Label();

    // No jump leaves a lambda. One that gives a number, as for Sum, sets this variable of the innermost test instead.
    private ParameterExpression? _metNull;

    // Counts the reads of properties and of their items. A null that owes nothing to those is the caller's mistake.
    private int _reads;

    private FilterTranslator(Type recordType, CollectionModel model)
    {
        _recordType = recordType;
        _model = model;
    }

    public static RecordFilter Translate(LambdaExpression filter, CollectionModel model)
    {
        var translator = new FilterTranslator(filter.Parameters[0].Type, model);
        var body = translator.Test(InvocationInliner.Inline(filter.Body));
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

    protected override Expression VisitParameter(ParameterExpression node)
    {
        _reads++;
        return IsRecord(node)
            ? throw new NotSupportedException(
                "A filter may read the record's key and data properties, but not use the record itself."
            )
            : node;
    }

    protected override Expression VisitLambda<T>(Expression<T> node)
    {
        _bound.AddRange(node.Parameters);
        var body = node.Body.Type == typeof(bool) ? Test(node.Body) : Selector(node.Body);
        _bound.RemoveRange(_bound.Count - node.Parameters.Count, node.Parameters.Count);
        return node.Update(body, node.Parameters);
    }

    protected override Expression VisitConditional(ConditionalExpression node) =>
        node.Update(Test(node.Test), Visit(node.IfTrue), Visit(node.IfFalse));

    protected override Expression VisitMember(MemberExpression node)
    {
        if (PropertyOf(node) is { } property)
        {
            return ValueOf(property, node.Type);
        }

        if (node.Expression is not { Type.IsValueType: true } owner)
        {
            return node.Update(VisitNeeded(node.Expression));
        }

        // Compiled expressions cannot jump out of reading a struct's property, but can out of calling its getter.
        var value = node.Member.Name == nameof(Nullable<>.Value) ? VisitNeeded(owner) : Visit(owner);
        return node.Member is PropertyInfo { GetMethod: { } getter }
            ? Expression.Call(value, getter)
            : node.Update(value);
    }

    protected override Expression VisitMethodCall(MethodCallExpression node)
    {
        if (PropertyOf(node) is not null)
        {
            return Expression.Convert(NullableValueOf(node)!, typeof(object));
        }

        var subject = node.Object is { Type.IsValueType: false } ? VisitNeeded(node.Object) : Visit(node.Object);
        var arguments = VisitArguments(node.Method, node.Arguments);
        bool looksUp =
            node is { Method.Name: "get_Item", Object: { } dictionary, Arguments: [{ Type: var key }] }
            && key == typeof(string)
            && PropertyOf(WithoutCasts(dictionary)) is not null;

        // A stored dictionary that lacks a key has null for it.
        return looksUp
            ? Cast(Expression.Call(Expression.Convert(subject!, typeof(IDictionary)), ItemOrNull, arguments), node.Type)
            : node.Update(subject, arguments);
    }

    protected override Expression VisitNew(NewExpression node) =>
        node.Constructor is null ? node : node.Update(VisitArguments(node.Constructor, node.Arguments));

    protected override Expression VisitUnary(UnaryExpression node) =>
        node.NodeType switch
        {
            ExpressionType.Not when node.Type == typeof(bool) => node.Update(Test(node.Operand)),
            ExpressionType.ArrayLength => node.Update(VisitNeeded(node.Operand)),
            ExpressionType.Convert or ExpressionType.ConvertChecked => VisitCast(node),
            _ => base.VisitUnary(node),
        };

    protected override Expression VisitBinary(BinaryExpression node) =>
        node.NodeType switch
        {
            ExpressionType.NotEqual => Expression.Not(
                Test(Expression.Equal(node.Left, node.Right, liftToNull: false, OppositeOf(node.Method)))
            ),

            // C# compares lists and a dynamic record's values by reference, which no stored record could match.
            ExpressionType.Equal when node is { Method: null, Left.Type.IsValueType: false } => Expression.Call(
                AreEqual,
                Visit(node.Left),
                Visit(node.Right)
            ),
            ExpressionType.AndAlso
            or ExpressionType.OrElse
            or ExpressionType.And
            or ExpressionType.Or
            or ExpressionType.ExclusiveOr when node.Type == typeof(bool) => node.Update(
                Test(node.Left),
                conversion: null,
                Test(node.Right)
            ),
            ExpressionType.ArrayIndex => node.Update(VisitNeeded(node.Left), conversion: null, Visit(node.Right)),
            _ => base.VisitBinary(node),
        };

    private static MethodInfo? OppositeOf(MethodInfo? inequality) =>
        inequality?.DeclaringType!.GetMethod(
            "op_Equality",
            [.. inequality.GetParameters().Select(parameter => parameter.ParameterType)]
        );

    private static bool CanBeNull(Type type) => !type.IsValueType || Nullable.GetUnderlyingType(type) is not null;

    private static Expression WithoutCasts(Expression node) =>
        node is UnaryExpression { NodeType: ExpressionType.Convert or ExpressionType.TypeAs } cast
            ? WithoutCasts(cast.Operand)
            : node;

    private static string? Evaluate(Expression name) =>
        name is ConstantExpression constant
            ? (string?)constant.Value
            : Expression.Lambda<Func<string?>>(name).Compile(preferInterpretation: true)();

    /// <summary>The node, or false if it needs a value that is null.</summary>
    private Expression Test(Expression node)
    {
        var outer = (_endOfTest, _metNull);
        (_endOfTest, _metNull) = (Expression.Label(typeof(bool)), null);
        Expression test = Expression.Label(_endOfTest, Visit(node));
        if (_metNull is not null)
        {
            test = Expression.Block([_metNull], Expression.AndAlso(test, Expression.Not(_metNull)));
        }

        (_endOfTest, _metNull) = outer;
        return test;
    }

    /// <summary>The node, or null if it needs a value that is null. If its type has no null, the test fails.</summary>
    private LabelExpression Selector(Expression node)
    {
        var outer = _endOfTest;
        var done = Expression.Label(node.Type);
        _endOfTest = Expression.Label();
        var body = Expression.Block(
            Expression.Goto(done, Visit(node)),
            Expression.Label(_endOfTest),
            CanBeNull(node.Type)
                ? Expression.Empty()
                : Expression.Assign(_metNull ??= Expression.Variable(typeof(bool)), Expression.Constant(true)),
            Expression.Default(node.Type)
        );
        _endOfTest = outer;
        return Expression.Label(done, body);
    }

    [return: NotNullIfNotNull(nameof(node))]
    private Expression? VisitNeeded(Expression? node)
    {
        int earlierReads = _reads;
        var value = Visit(node);
        return value is not null && _reads > earlierReads ? Needed(value) : value;
    }

    private Expression Needed(Expression value) =>
        CanBeNull(value.Type)
            ? Expression.Coalesce(value, Expression.Goto(_endOfTest, Expression.Default(_endOfTest.Type), value.Type))
            : value;

    private Expression[] VisitArguments(MethodBase method, IEnumerable<Expression> arguments) =>
        [
            .. arguments.Zip(NullArguments.RefusedBy(method), (node, isNeeded) =>
                isNeeded ? VisitNeeded(node) : Visit(node)
            ),
        ];

    /// <summary>A dynamic record's cast converts the value, and so need not name its exact type.</summary>
    private UnaryExpression VisitCast(UnaryExpression node)
    {
        if (node.Operand is MethodCallExpression && NullableValueOf(node.Operand) is { } value)
        {
            return Cast(value, node.Type);
        }

        if (!CanBeNull(node.Type))
        {
            return node.Update(VisitNeeded(node.Operand));
        }

        // In (int?)(int)r["Year"], which C# makes to compare with an int?, a missing number is still null.
        bool isLifted =
            node.Operand is UnaryExpression { NodeType: ExpressionType.Convert, Operand: MethodCallExpression read }
            && PropertyOf(read) is not null;
        return isLifted
            ? Cast(Cast(NullableValueOf(node.Operand)!, DataValues.NullableOf(node.Operand.Type)), node.Type)
            : node.Update(Visit(node.Operand));
    }

    private UnaryExpression Cast(Expression value, Type type) =>
        Expression.Convert(CanBeNull(type) ? value : Needed(value), type);

    /// <summary>
    /// Any parameter of its type that no inner lambda has. Agent Framework joins the bodies of several filters, each
    /// with its own parameter.
    /// </summary>
    private bool IsRecord(Expression node) =>
        WithoutCasts(node) is ParameterExpression parameter
        && parameter.Type == _recordType
        && !_bound.Contains(parameter);

    /// <summary>The property that a node reads from the record, or null if it is any other node.</summary>
    private PropertyModel? PropertyOf(Expression node)
    {
        string? name = node switch
        {
            MemberExpression { Expression: { } owner } read when IsRecord(owner) => read.Member.Name,
            MethodCallExpression { Method.Name: "get_Item", Object: { } owner, Arguments: [var key] }
                when IsRecord(owner) => Evaluate(key) ?? "",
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

    private BinaryExpression ValueOf(PropertyModel property, Type type)
    {
        _reads++;
        return Expression.ArrayIndex(Input(DataValues.ColumnOf(property, type), type.MakeArrayType()), Slot);
    }

    private UnaryExpression Input(object? value, Type type)
    {
        _inputs.Add(value);
        return Expression.Convert(Expression.ArrayIndex(Inputs, Expression.Constant(_inputs.Count - 1)), type);
    }
}

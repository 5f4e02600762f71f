using System.Linq.Expressions;

namespace RandSketch.VectorData;

/// <summary>
/// Replaces each call of another expression with its body. Predicate builders join filters by such calls, which would
/// hand on the whole record.
/// </summary>
internal sealed class InvocationInliner(Dictionary<ParameterExpression, Expression> arguments) : ExpressionVisitor
{
    public static Expression Inline(Expression body) => new InvocationInliner([]).Visit(body);

    protected override Expression VisitParameter(ParameterExpression node) => arguments.GetValueOrDefault(node, node);

    protected override Expression VisitInvocation(InvocationExpression node)
    {
        if (LambdaOf(node.Expression) is not { } lambda)
        {
            return base.VisitInvocation(node);
        }

        Dictionary<ParameterExpression, Expression> inner = new(arguments);
        foreach (var (parameter, argument) in lambda.Parameters.Zip(node.Arguments))
        {
            inner[parameter] = As(parameter.Type, Visit(argument));
        }

        return As(node.Type, new InvocationInliner(inner).Visit(lambda.Body));
    }

    protected override Expression VisitMethodCall(MethodCallExpression node) =>
        node is { Method.Name: nameof(Action.Invoke), Object: { } target } && LambdaOf(target) is not null
            ? Visit(Expression.Invoke(target, node.Arguments))
            : base.VisitMethodCall(node);

    private static Expression As(Type type, Expression node) =>
        node.Type == type ? node : Expression.Convert(node, type);

    private static LambdaExpression? LambdaOf(Expression? target) =>
        target switch
        {
            LambdaExpression lambda => lambda,
            UnaryExpression { NodeType: ExpressionType.Quote } quote => LambdaOf(quote.Operand),
            MethodCallExpression { Method.Name: nameof(LambdaExpression.Compile) } call => LambdaOf(call.Object),
            not (null or ParameterExpression) when target.Type.IsAssignableTo(typeof(LambdaExpression)) => Expression
                .Lambda<Func<LambdaExpression>>(target)
                .Compile(preferInterpretation: true)(),
            _ => null,
        };
}

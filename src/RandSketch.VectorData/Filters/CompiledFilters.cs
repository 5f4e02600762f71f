using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;

namespace RandSketch.VectorData;

/// <summary>
/// Compiling a filter takes longer than most searches, so the code is kept for filters of the same shape.
/// </summary>
internal static class CompiledFilters
{
    // A program that builds ever new shapes must not fill memory.
    private const int MostKept = 1024;

    private static readonly ConcurrentDictionary<Shape, Func<object?[], int, bool>> Kept = new();

    public static Func<object?[], int, bool> Get(Expression<Func<object?[], int, bool>> filter)
    {
        var shape = new Shape(filter);
        if (!shape.IsComplete)
        {
            return filter.Compile();
        }

        if (Kept.TryGetValue(shape, out var compiled))
        {
            return compiled;
        }

        if (Kept.Count >= MostKept)
        {
            Kept.Clear();
        }

        return Kept[shape] = filter.Compile();
    }

    /// <summary>All that decides what an expression does, as a list that can be compared.</summary>
    private sealed class Shape : ExpressionVisitor
    {
        private readonly List<object?> _parts = [];
        private readonly List<object> _names = [];

        public Shape(Expression expression) => Visit(expression);

        /// <summary>False if the list leaves something out, as it does for rare kinds of node.</summary>
        public bool IsComplete { get; private set; } = true;

        [return: NotNullIfNotNull(nameof(node))]
        public override Expression? Visit(Expression? node)
        {
            if (node is null)
            {
                return null;
            }

            _parts.Add(node.NodeType);
            _parts.Add(node.Type);
            _parts.Add(DetailOf(node));
            base.Visit(node);

            // This closes the node's list of children.
            _parts.Add(null);
            return node;
        }

        public override bool Equals(object? obj) => obj is Shape other && _parts.SequenceEqual(other._parts);

        public override int GetHashCode() => _parts.Aggregate(0, HashCode.Combine);

        private int NumberOf(object name)
        {
            _names.Add(name);
            return _names.IndexOf(name);
        }

        private object? DetailOf(Expression node)
        {
            switch (node)
            {
                case ParameterExpression parameter:
                    return NumberOf(parameter);
                case LabelExpression label:
                    return NumberOf(label.Target);
                case GotoExpression jump:
                    return NumberOf(jump.Target);
                case ConstantExpression constant:
                    return constant.Value;
                case MemberExpression read:
                    return read.Member;
                case MethodCallExpression call:
                    return call.Method;
                case UnaryExpression unary:
                    return unary.Method;
                case BinaryExpression binary:
                    return binary.Method;
                case NewExpression creation:
                    return creation.Constructor;
                case TypeBinaryExpression test:
                    return test.TypeOperand;
                default:
                    IsComplete &=
                        node
                            is LambdaExpression
                                or NewArrayExpression
                                or ConditionalExpression
                                or DefaultExpression
                                or InvocationExpression;
                    return null;
            }
        }
    }
}

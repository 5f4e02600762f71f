namespace RandSketch.VectorData;

/// <summary>An index cannot take a vector that is some 10³⁷ times as long as the others. An exact search can.</summary>
internal sealed class UnindexableException(InvalidInputException cause) : Exception(cause.Message, cause)
{
    public static TResult Translate<TResult>(Func<TResult> useIndex)
    {
        try
        {
            return useIndex();
        }
        catch (InvalidInputException exception)
        {
            throw new UnindexableException(exception);
        }
    }
}

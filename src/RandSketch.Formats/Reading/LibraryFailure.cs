namespace RandSketch.Formats;

/// <summary>Sorts the exceptions of other libraries, which report damage with any type.</summary>
internal static class LibraryFailure
{
    /// <summary>Runs a step of a library, and has <paramref name="explain"/> word any damage that it meets.</summary>
    public static T Guard<T>(Func<T> read, Func<Exception, Exception> explain)
    {
        try
        {
            return read();
        }
        catch (Exception exception) when (IsDamage(exception))
        {
            throw explain(exception);
        }
    }

    /// <summary>
    /// False for errors that say their cause already: ours, a cancellation, a closed file, and a failing or full disk.
    /// </summary>
    private static bool IsDamage(Exception exception) =>
        exception switch
        {
            EndOfStreamException => true,
            IOException => exception.Source != typeof(File).Assembly.GetName().Name,
            InvalidInputException or InsufficientMemoryException => false,
            OperationCanceledException or UnauthorizedAccessException or ObjectDisposedException => false,
            _ => true,
        };
}

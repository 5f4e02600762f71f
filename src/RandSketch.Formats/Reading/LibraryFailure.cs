namespace RandSketch.Formats;

/// <summary>Sorts the exceptions of other libraries, which report damage with any type.</summary>
internal static class LibraryFailure
{
    /// <summary>
    /// False for errors that say their cause already: ours, a cancellation, and a failing or full disk.
    /// </summary>
    public static bool IsDamage(Exception exception) =>
        exception switch
        {
            EndOfStreamException => true,
            IOException => exception.Source != typeof(File).Assembly.GetName().Name,
            InvalidInputException or InsufficientMemoryException => false,
            OperationCanceledException or UnauthorizedAccessException => false,
            _ => true,
        };
}

namespace RandSketch;

/// <summary>
/// Data that cannot be used: a value that is not finite, a damaged file, a width that does not fit.
/// The message names the place and the cause.
/// </summary>
public sealed class InvalidInputException : Exception
{
    /// <summary>Creates the exception with a message that is fit to show to a user.</summary>
    public InvalidInputException(string message, Exception? innerException = null)
        : base(message, innerException) { }

    /// <summary>The message with the options that settle it still as data, if RandSketch.Formats made it.</summary>
    internal object? Unworded { get; init; }

    /// <summary>Names a cell both ways, since spreadsheets count from 1 and arrays from 0.</summary>
    internal static InvalidInputException NotFinite(string? source, long row, long column, double value) =>
        new(
            $"{(source is null ? "" : source + ", ")}row {row + 1}, column {column + 1} (index [{row}, {column}]): "
                + $"{(double.IsNaN(value) ? "NaN" : "infinity")} is not a finite number. "
                + "Remove the row or replace the value."
        );
}

namespace RandSketch.Formats;

/// <summary>
/// Leaves out a LIBSVM file's last columns, which a saved map or model has never seen. Such a file is as wide as its
/// largest index, so a later one is often wider than the first.
/// </summary>
internal sealed class SeenColumnsReader : MatrixView
{
    public SeenColumnsReader(ReadContext context, MatrixReader whole, int columns)
        : base(context, whole)
    {
        Columns = columns;
        context.Note(
            $"the earlier rows ended at feature {columns - 1 + IndexBase}, but these reach "
                + $"{whole.Columns - 1 + IndexBase}. The features that they lacked count for nothing."
        );
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity) =>
        Source
            .Read<T>(run, withIdentity)
            .Select(block => block with { Values = FirstColumns.Of(block.Values, Columns) });
}

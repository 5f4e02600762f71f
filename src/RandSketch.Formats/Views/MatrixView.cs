namespace RandSketch.Formats;

/// <summary>Changes another reader's rows as they pass. It starts with that reader's shape and columns.</summary>
internal abstract class MatrixView(ReadContext context, MatrixReader source) : MatrixReader(source)
{
    protected ReadContext Context => context;

    protected MatrixReader Source { get; } = source;
}

namespace RandSketch.Formats;

/// <summary>
/// Cuts an object whose members are columns, such as <c>{"title": {"0": "a"}, "vector": {"0": [1, 2]}}</c>. A record is
/// the start of a column, up to its opening brace, or one of its cells with its key. Members that are not objects are
/// passed over.
/// </summary>
internal sealed class JsonColumnReader(ReadContext context, JsonOutline outline)
    : JsonRecordReader(context, outline, preview: false)
{
    public static bool StartsColumn(ReadOnlySpan<byte> record) => record[^1] == '{';

    protected override bool Enters(ReadOnlySpan<byte> value) => IsAmongRows && value.StartsWith((byte)'{');

    protected override bool IsRecord => IsBelowRows;
}

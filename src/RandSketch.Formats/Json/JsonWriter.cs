using System.Numerics;

namespace RandSketch.Formats;

/// <summary>Writes each row on a line: an array or, if it has an identity, an object. JSON puts the rows in one array.</summary>
internal sealed class JsonWriter<T>(WriteContext context) : TextRowWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly string[] _quotedNames = Array.ConvertAll(
        context.DistinctIdentityNames(name => name == context.VectorName),
        JsonText.Quote
    );
    private readonly string _quotedVectorName = JsonText.Quote(context.VectorName);
    private readonly bool _isOneArray = context.Format == MatrixFormat.Json;

    public override bool Keeps(int slot) => true;

    public override void Finish(RunOptions run) =>
        WriteText(
            !_isOneArray ? ""
            : Rows == 0 ? "[]\n"
            : "\n]\n"
        );

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        text.Add(
            !_isOneArray ? ""u8
            : Rows + row == 0 ? "[\n"u8
            : ",\n"u8
        );
        for (int slot = 0; slot < identity.Length; slot++)
        {
            text.Add($"{(slot == 0 ? '{' : ',')}{_quotedNames[slot]}:{JsonText.Spell(identity[slot])}");
        }

        if (block.Columns > 0)
        {
            text.Add(identity.Length > 0 ? $",{_quotedVectorName}:[" : "[");
            text.AddReals(block.StoredValues(row), ',');
            text.Add(']');
        }

        text.Add(identity.Length > 0 ? "}"u8 : ""u8);
        text.Add(_isOneArray ? ""u8 : "\n"u8);
    }
}

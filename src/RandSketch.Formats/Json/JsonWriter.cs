using System.Numerics;

namespace RandSketch.Formats;

/// <summary>
/// Writes each row on a line, as an array or, if it has an identity, as an object. JSON puts all the rows in one array,
/// and JSON Lines does not.
/// </summary>
internal sealed class JsonWriter<T>(WriteContext context) : TextRowWriter<T>(context)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly string[] _quotedNames = Array.ConvertAll(
        context.DistinctIdentityNames(name => name == context.VectorName),
        JsonText.Quote
    );
    private readonly string _startOfVector = $",{JsonText.Quote(context.VectorName)}:[";
    private readonly bool _isOneArray = context.Format == MatrixFormat.Json;

    public override bool Keeps(int slot) => true;

    public override void Finish(RunOptions run)
    {
        if (_isOneArray)
        {
            WriteText(Rows == 0 ? "[]\n" : "\n]\n");
        }
    }

    protected override void AddRow(TextBuffer text, RowMatrix<T> block, int row, Cell[] identity)
    {
        if (_isOneArray)
        {
            bool isFirstRow = Rows + row == 0;
            text.Add(isFirstRow ? "[\n"u8 : ",\n"u8);
        }

        for (int slot = 0; slot < identity.Length; slot++)
        {
            text.Add(slot == 0 ? '{' : ',');
            text.Add($"{_quotedNames[slot]}:{JsonText.Spell(identity[slot])}");
        }

        // The records of a command's result have no vector.
        if (block.Columns > 0)
        {
            text.Add(identity is [] ? "[" : _startOfVector);
            text.AddReals(block.StoredValues(row), ',');
            text.Add(']');
        }

        if (identity.Length > 0)
        {
            text.Add('}');
        }

        if (!_isOneArray)
        {
            text.Add('\n');
        }
    }
}

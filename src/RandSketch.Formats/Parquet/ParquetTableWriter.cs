using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParquetSharp;
using ParquetSharp.Schema;

namespace RandSketch.Formats;

/// <summary>Writes the identity columns, then the vector, if there is one, as a list column.</summary>
internal sealed class ParquetTableWriter<T> : FormatWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A row group is held in memory until it is written. This bounds its vectors, and also its identity cells.
    private const int GroupBytes = 4 << 20;

    // An allowance for each cell beside its text, so that many empty cells still fill a group.
    private const long CellOverheadBytes = 32;

    // The repetition levels of a list's items, and the definition level of an item that is there.
    private const short FirstItem = 0;
    private const short LaterItem = 1;
    private const short Present = 2;

    private readonly CountedOutput _written;
    private readonly ParquetFileWriter _writer;

    // Every list is full and has one length, so the levels are the same in every group.
    private readonly short[] _definitions;
    private readonly short[] _repetitions;

    // The rows of the group that is being collected.
    private readonly T[] _values;
    private readonly List<Cell[]> _identity = [];
    private int _valueCount;
    private long _identityBytes;

    public ParquetTableWriter(WriteContext context)
        : base(context)
    {
        ParquetFile.RequireLibrary(context.Output.Name);
        var written = new CountedOutput();
        _writer = context.Output.Own(CreateWriter(written));
        _written = context.Output.Own(written);

        // Its finalizer would call into objects that may be collected already, and so end the process.
        context.Output.Own(new GCHandle<ParquetFileWriter>(_writer));

        long rowBytes = (long)Math.Max(1, context.Columns) * Unsafe.SizeOf<T>();
        int groupRows = (int)Math.Clamp(GroupBytes / rowBytes, 1, Limits.BlockRows);
        _values = new T[groupRows * context.Columns];
        _definitions = new short[_values.Length];
        _repetitions = new short[_values.Length];
        Array.Fill(_definitions, Present);
        Array.Fill(_repetitions, LaterItem);
        for (int first = 0; first < _values.Length; first += context.Columns)
        {
            _repetitions[first] = FirstItem;
        }
    }

    private bool IsGroupFull => (_valueCount > 0 && _valueCount == _values.Length) || _identityBytes > GroupBytes;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        for (int row = 0; row < block.Rows; row++)
        {
            block.StoredValues(row).CopyTo(_values.AsSpan(_valueCount));
            _valueCount += block.Columns;
            if (identity is not null)
            {
                _identity.Add(identity[row]);
                _identityBytes += identity[row].Sum(cell => CellOverheadBytes + (cell.Text?.Length ?? 0));
            }

            if (IsGroupFull)
            {
                WriteGroup();
            }
        }
    }

    public override void Finish(RunOptions run)
    {
        if (_valueCount > 0 || _identity.Count > 0)
        {
            WriteGroup();
        }

        _writer.Close();
        _written.MoveTo(Context.Output.Stream);
    }

    private static PrimitiveNode IdentityNode(string name, IdentityColumn column)
    {
        using var meaning = column.Type == CellType.Text ? LogicalType.String() : LogicalType.None();
        var stored = column.Type switch
        {
            CellType.Integer => PhysicalType.Int64,
            CellType.Real => PhysicalType.Double,
            CellType.Boolean => PhysicalType.Boolean,
            _ => PhysicalType.ByteArray,
        };
        return new(name, Repetition.Optional, meaning, stored);
    }

    private static GroupNode VectorNode(string name)
    {
        using var plain = LogicalType.None();
        using var list = LogicalType.List();
        var stored = typeof(T) == typeof(float) ? PhysicalType.Float : PhysicalType.Double;
        using var item = new PrimitiveNode("element", Repetition.Required, plain, stored);
        using var items = new GroupNode("list", Repetition.Repeated, [item]);
        return new(name, Repetition.Optional, [items], list);
    }

    private static TCell? Parse<TCell>(string? text)
        where TCell : struct, IParsable<TCell> => text is null ? null : TCell.Parse(text, CultureInfo.InvariantCulture);

    private ParquetFileWriter CreateWriter(Stream output)
    {
        string[] names = Context.DistinctIdentityNames(name => name == Context.VectorName);
        List<Node> columns = [.. names.Zip(Context.Identity, IdentityNode)];
        if (Context.Columns > 0)
        {
            columns.Add(VectorNode(Context.VectorName));
        }

        using var schema = new GroupNode("schema", Repetition.Required, columns);
        columns.ForEach(column => column.Dispose());

        // Neither a dictionary nor the least and greatest value helps a reader of vectors.
        string items = $"{Context.VectorName}.list.element";
        using var builder = new WriterPropertiesBuilder();
        using var properties = builder
            .Compression(Compression.Snappy)
            .DisableDictionary(items)
            .DisableStatistics(items)
            .Build();
        return new(output, schema, properties, leaveOpen: true);
    }

    private void WriteGroup()
    {
        using var group = _writer.AppendRowGroup();
        foreach (var (slot, column) in Context.Identity.Index())
        {
            switch (column.Type)
            {
                case CellType.Integer:
                    WriteCells(group, slot, Parse<long>);
                    break;
                case CellType.Real:
                    WriteCells(group, slot, Parse<double>);
                    break;
                case CellType.Boolean:
                    WriteCells(group, slot, Parse<bool>);
                    break;
                default:
                    WriteCells(group, slot, text => text);
                    break;
            }
        }

        if (_valueCount > 0)
        {
            using var vectors = (ColumnWriter<T>)group.NextColumn();
            vectors.WriteBatch(_valueCount, _definitions, _repetitions, _values);
        }

        group.Close();
        _written.MoveTo(Context.Output.Stream);
        _identity.Clear();
        _valueCount = 0;
        _identityBytes = 0;
    }

    private void WriteCells<TCell>(RowGroupWriter group, int slot, Func<string?, TCell> parse)
    {
        using var column = group.NextColumn().LogicalWriter<TCell>(_identity.Count);
        column.WriteBatch(_identity.Select(cells => parse(cells[slot].Text)).ToArray());
    }
}

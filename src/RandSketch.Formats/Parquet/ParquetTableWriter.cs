using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using Parquet;
using Parquet.Schema;

namespace RandSketch.Formats;

/// <summary>Writes the identity columns, then the vector, if there is one, as a list column.</summary>
internal sealed class ParquetTableWriter<T> : FormatWriter<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A row group is held in memory until it is written. This bounds its vectors, and also its identity cells.
    private const int GroupBytes = 4 << 20;

    // An allowance for each cell beside its text, so that many empty cells still fill a group.
    private const long CellOverheadBytes = 32;

    // The repetition levels of a list's items.
    private const int FirstItem = 0;
    private const int LaterItem = 1;

    private readonly ParquetWriter _writer;
    private readonly DataField[] _identityFields;
    private readonly DataField _item = new("element", typeof(T), isNullable: false);

    // Every list is full and has one length, so the levels are the same in every group.
    private readonly int[] _definitions;
    private readonly int[] _repetitions;

    // The rows of the group that is being collected.
    private readonly T[] _values;
    private readonly List<Cell[]> _identity = [];
    private int _valueCount;
    private long _identityBytes;

    public ParquetTableWriter(WriteContext context)
        : base(context)
    {
        _identityFields = IdentityFieldsOf(context);
        _writer = CreateWriter();

        long rowBytes = (long)Math.Max(1, context.Columns) * Unsafe.SizeOf<T>();
        int groupRows = (int)Math.Clamp(GroupBytes / rowBytes, 1, Limits.BlockRows);
        int groupValues = groupRows * context.Columns;
        _values = new T[groupValues];
        _definitions = new int[groupValues];
        _repetitions = new int[groupValues];
        Array.Fill(_definitions, _item.MaxDefinitionLevel);
        for (int i = 0; i < groupValues; i++)
        {
            _repetitions[i] = i % context.Columns == 0 ? FirstItem : LaterItem;
        }
    }

    private bool IsGroupFull => (_valueCount > 0 && _valueCount == _values.Length) || _identityBytes > GroupBytes;

    public override bool Keeps(int slot) => true;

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
                Wait(WriteGroup);
            }
        }
    }

    public override void Finish(RunOptions run)
    {
        if (_valueCount > 0 || _identity.Count > 0)
        {
            Wait(WriteGroup);
        }

        Wait(() => _writer.DisposeAsync().AsTask());
    }

    /// <summary>
    /// Waits for a step of Parquet.Net. Under a synchronisation context the step runs on the thread pool, since it
    /// could otherwise need the thread that waits for it.
    /// </summary>
    private static void Wait(Func<Task> step)
    {
        var task = SynchronizationContext.Current is null ? step() : Task.Run(step);
        task.GetAwaiter().GetResult();
    }

    private static DataField[] IdentityFieldsOf(WriteContext context)
    {
        string[] names = context.DistinctIdentityNames(name => name == context.VectorName);
        var fields = new DataField[names.Length];
        for (int slot = 0; slot < fields.Length; slot++)
        {
            fields[slot] = new(names[slot], ClrTypeOf(context.Identity[slot].Type), isNullable: true);
        }

        return fields;
    }

    private static Type ClrTypeOf(CellType type) =>
        type switch
        {
            CellType.Integer => typeof(long),
            CellType.Real => typeof(double),
            CellType.Boolean => typeof(bool),
            _ => typeof(string),
        };

    private static Task WriteParsed<TCell>(ParquetRowGroupWriter group, DataField field, string?[] texts)
        where TCell : struct, IParsable<TCell>
    {
        var cells = new TCell?[texts.Length];
        for (int row = 0; row < texts.Length; row++)
        {
            cells[row] = texts[row] is { } text ? TCell.Parse(text, CultureInfo.InvariantCulture) : null;
        }

        return group.WriteAsync<TCell>(field, cells.AsMemory());
    }

    private ParquetWriter CreateWriter()
    {
        List<Field> fields = [.. _identityFields];
        if (Context.Columns > 0)
        {
            fields.Add(new ListField(Context.VectorName, _item));
        }

        var output = new CountedOutput(new BufferedStream(Context.Output.Stream));
        var options = new ParquetOptions { CompressionMethod = CompressionMethod.Snappy };
        return ParquetWriter.CreateAsync(new ParquetSchema(fields), output, options).GetAwaiter().GetResult();
    }

    private async Task WriteGroup()
    {
        var group = _writer.CreateRowGroup();
        for (int slot = 0; slot < _identityFields.Length; slot++)
        {
            await WriteIdentityColumn(group, slot);
        }

        if (_valueCount > 0)
        {
            await group.WriteAllPartsAsync<T>(
                _item,
                _values.AsMemory(0, _valueCount),
                _definitions.AsMemory(0, _valueCount),
                _repetitions.AsMemory(0, _valueCount),
                CancellationToken.None
            );
        }

        group.Dispose();
        _identity.Clear();
        _valueCount = 0;
        _identityBytes = 0;
    }

    private Task WriteIdentityColumn(ParquetRowGroupWriter group, int slot)
    {
        var field = _identityFields[slot];
        string?[] texts = [.. _identity.Select(cells => cells[slot].Text)];
        return Context.Identity[slot].Type switch
        {
            CellType.Integer => WriteParsed<long>(group, field, texts),
            CellType.Real => WriteParsed<double>(group, field, texts),
            CellType.Boolean => WriteParsed<bool>(group, field, texts),
            _ => group.WriteAsync(field, texts),
        };
    }
}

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
    private const int GroupBytes = 4 << 20;

    private readonly ParquetWriter _writer;
    private readonly DataField[] _identityFields;
    private readonly DataField _item = new("element", typeof(T), isNullable: false);
    private readonly List<Cell[]> _identity = [];
    private readonly T[] _values;
    private readonly int[] _definitions;
    private readonly int[] _repetitions;
    private int _count;
    private long _textBytes;

    public ParquetTableWriter(WriteContext context)
        : base(context)
    {
        string[] names = context.DistinctIdentityNames(name => name == context.VectorName);
        _identityFields =
        [
            .. names.Zip(context.Identity, (name, column) =>
                new DataField(name, ClrTypeOf(column.Type), isNullable: true)
            ),
        ];
        var schema = new ParquetSchema(
            context.Columns == 0
                ? [.. _identityFields]
                : (Field[])[.. _identityFields, new ListField(context.VectorName, _item)]
        );
        _writer = ParquetWriter
            .CreateAsync(
                schema,
                new CountedOutput(new BufferedStream(context.Output.Stream)),
                new() { CompressionMethod = CompressionMethod.Snappy }
            )
            .GetAwaiter()
            .GetResult();
        int length =
            (int)Math.Clamp(GroupBytes / ((long)Math.Max(1, context.Columns) * Unsafe.SizeOf<T>()), 1, Limits.BlockRows)
            * context.Columns;
        (_values, _definitions, _repetitions) = (new T[length], new int[length], new int[length]);
        Array.Fill(_definitions, _item.MaxDefinitionLevel);
        for (int i = 0; i < length; i++)
        {
            _repetitions[i] = i % context.Columns == 0 ? 0 : 1;
        }
    }

    public override bool Keeps(int slot) => true;

    public override void Write(RowMatrix<T> block, Cell[][]? identity, RunOptions run)
    {
        for (int row = 0; row < block.Rows; row++)
        {
            block.StoredValues(row).CopyTo(_values.AsSpan(_count));
            _count += block.Columns;
            if (identity is not null)
            {
                _identity.Add(identity[row]);
                _textBytes += identity[row].Sum(cell => 32L + (cell.Text?.Length ?? 0));
            }

            if ((_count > 0 && _count == _values.Length) || _textBytes > GroupBytes)
            {
                Wait(WriteGroup);
            }
        }
    }

    public override void Finish(RunOptions run)
    {
        if (_count > 0 || _identity.Count > 0)
        {
            Wait(WriteGroup);
        }

        Wait(() => _writer.DisposeAsync().AsTask());
    }

    /// <summary>Waits for a step of the library's where that cannot block a caller's synchronization context.</summary>
    private static void Wait(Func<Task> step) =>
        (SynchronizationContext.Current is null ? step() : Task.Run(step)).GetAwaiter().GetResult();

    private static Type ClrTypeOf(CellType type) =>
        type switch
        {
            CellType.Integer => typeof(long),
            CellType.Real => typeof(double),
            CellType.Boolean => typeof(bool),
            _ => typeof(string),
        };

    private async Task WriteGroup()
    {
        var group = _writer.CreateRowGroup();
        for (int slot = 0; slot < _identityFields.Length; slot++)
        {
            string?[] texts = [.. _identity.Select(cells => cells[slot].Text)];
            await (
                Context.Identity[slot].Type switch
                {
                    CellType.Integer => WriteParsed<long>(group, _identityFields[slot], texts),
                    CellType.Real => WriteParsed<double>(group, _identityFields[slot], texts),
                    CellType.Boolean => WriteParsed<bool>(group, _identityFields[slot], texts),
                    _ => group.WriteAsync(_identityFields[slot], texts),
                }
            );
        }

        if (_count > 0)
        {
            await group.WriteAllPartsAsync<T>(
                _item,
                _values.AsMemory(0, _count),
                _definitions.AsMemory(0, _count),
                _repetitions.AsMemory(0, _count),
                CancellationToken.None
            );
        }

        group.Dispose();
        _identity.Clear();
        (_count, _textBytes) = (0, 0);
    }

    private static Task WriteParsed<TCell>(ParquetRowGroupWriter group, DataField field, string?[] texts)
        where TCell : struct, IParsable<TCell> =>
        group.WriteAsync<TCell>(
            field,
            Array
                .ConvertAll(texts, text =>
                    text is null ? (TCell?)null : TCell.Parse(text, CultureInfo.InvariantCulture)
                )
                .AsMemory()
        );
}

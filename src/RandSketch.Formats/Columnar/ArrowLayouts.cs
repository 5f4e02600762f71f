using Apache.Arrow;
using Apache.Arrow.Types;

namespace RandSketch.Formats;

/// <summary>Arrow has several layouts for a list, and for bytes. These read any of them.</summary>
internal static class ArrowLayouts
{
    public static IArrowType ValueType(IArrowType type) => type is DictionaryType codes ? codes.ValueType : type;

    /// <summary>Null unless the type is a list.</summary>
    public static Field? ItemOf(IArrowType type) =>
        type is ListType or LargeListType or FixedSizeListType or ListViewType or LargeListViewType
            ? ((NestedType)type).Fields[0]
            : null;

    /// <summary>Whether the values are text or bytes of any length.</summary>
    public static bool IsBytes(IArrowType type) =>
        type is StringType or LargeStringType or StringViewType or BinaryType or LargeBinaryType or BinaryViewType;

    /// <summary>The column at a <see cref="TableColumn.Path"/>. It is null wherever a struct around it is.</summary>
    public static IArrowArray Find(RecordBatch batch, int[] path)
    {
        var column = RequireLength(batch.Column(path[0]), batch.Length);
        foreach (int position in path[1..])
        {
            var field = RequireLength(((StructArray)column).Fields[position], batch.Length);
            column = column.NullCount == 0 || field is NullArray ? field : WithNullsOf(column, field);
        }

        return column;
    }

    /// <summary>Where the items of a row of lists or maps lie. A null has none.</summary>
    public static (IArrowArray Items, int Start, int Length) ListAt(IArrowArray lists, int row)
    {
        var (items, start, length) = lists switch
        {
            ListArray list => (list.Values, (long)list.ValueOffsets[row], (long)list.GetValueLength(row)),
            LargeListArray list => (list.Values, list.ValueOffsets[row], list.GetValueLength(row)),
            ListViewArray list => (list.Values, list.ValueOffsets[row], list.Sizes[row]),
            LargeListViewArray list => (list.Values, list.ValueOffsets[row], list.Sizes[row]),
            FixedSizeListArray { Data.DataType: FixedSizeListType { ListSize: var size } } list => (
                list.Values,
                (long)(list.Offset + row) * size,
                size
            ),
            _ => throw new InvalidDataException("a column does not have the type that the schema gives it"),
        };
        if (lists.IsNull(row))
        {
            return (items, 0, 0);
        }

        return start >= 0 && length >= 0 && start <= items.Length - length
            ? (items, (int)start, (int)length)
            : throw new InvalidDataException("a list lies outside its column");
    }

    /// <summary>A null has no bytes.</summary>
    public static ReadOnlySpan<byte> BytesAt(IArrowArray array, int row) =>
        array switch
        {
            _ when array.IsNull(row) => [],
            BinaryArray bytes => bytes.GetBytes(row),
            LargeBinaryArray bytes => bytes.GetBytes(row),
            BinaryViewArray bytes => bytes.GetBytes(row),
            DictionaryArray codes => BytesAt(codes.Dictionary, CodeAt(codes, row)),
            _ => ((Apache.Arrow.Arrays.FixedSizeBinaryArray)array).GetBytes(row),
        };

    /// <summary>The position of a row's value in the dictionary.</summary>
    public static int CodeAt(DictionaryArray codes, int row)
    {
        var code = ArrowNumbers.IntegerAt(codes.Indices, row);
        return code >= 0 && code < codes.Dictionary.Length
            ? (int)code
            : throw new InvalidDataException("an index points past the dictionary");
    }

    private static IArrowArray RequireLength(IArrowArray column, int rows) =>
        column.Length == rows ? column : throw new InvalidDataException("the columns differ in length");

    private static IArrowArray WithNullsOf(IArrowArray parent, IArrowArray field)
    {
        byte[] isValid = new byte[BitUtility.ByteCount(field.Offset + field.Length)];
        int nulls = 0;
        for (int row = 0; row < field.Length; row++)
        {
            bool isNull = parent.IsNull(row) || field.IsNull(row);
            BitUtility.SetBit(isValid, field.Offset + row, !isNull);
            nulls += isNull ? 1 : 0;
        }

        var data = field.Data;
        ArrowBuffer[] buffers = [new(isValid), .. data.Buffers[1..]];
        return ArrowArrayFactory.BuildArray(
            new(data.DataType, data.Length, nulls, data.Offset, buffers, data.Children, data.Dictionary)
        );
    }
}

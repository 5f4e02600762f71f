using System.Text;

namespace RandSketch.Formats;

/// <summary>
/// Walks Thrift's compact protocol, in which Parquet writes its footer and its page headers. A value that the caller
/// does not take is skipped.
/// </summary>
internal sealed class ThriftReader(byte[] bytes)
{
    private Kind _next = Kind.Struct;
    private int _depth;

    private enum Kind
    {
        None,
        True,
        False,
        Byte,
        Int16,
        Int32,
        Int64,
        Double,
        Binary,
        List,
        Struct = 12,
    }

    public int Position { get; private set; }

    /// <summary>Stops before each field of a struct, and gives its number.</summary>
    public IEnumerable<int> Fields()
    {
        Enter(Kind.Struct);
        int field = 0;
        for (int header = Take(1)[0]; (header & 15) != 0; header = Take(1)[0])
        {
            field = header >> 4 == 0 ? (short)Signed() : field + (header >> 4);

            // A truth value is all in its header.
            _next = (Kind)(header & 15) is not (Kind.True or Kind.False) and var kind ? kind : Kind.None;
            yield return field;
            Skip();
        }

        _depth--;
    }

    /// <summary>Stops before each item of a list, and gives its position.</summary>
    public IEnumerable<int> Items()
    {
        Enter(Kind.List);
        int header = Take(1)[0];
        ulong count = header >> 4 == 15 ? Unsigned() : (ulong)header >> 4;
        Require(count <= (ulong)(bytes.Length - Position));
        for (int item = 0; item < (int)count; item++)
        {
            _next = (Kind)(header & 15) is not (Kind.None or Kind.True or Kind.False) and var kind ? kind : Kind.Byte;
            yield return item;
            Skip();
        }

        _depth--;
    }

    /// <summary>Takes a struct's integers, by field number up to <paramref name="last"/>. The rest are 0.</summary>
    public long[] Integers(int last)
    {
        long[] integers = new long[last + 1];
        foreach (int field in Fields())
        {
            if ((uint)field <= last && _next is Kind.Int32 or Kind.Int64)
            {
                integers[field] = Integer();
            }
        }

        return integers;
    }

    public long Integer()
    {
        Require(_next is Kind.Int16 or Kind.Int32 or Kind.Int64);
        _next = Kind.None;
        return Signed();
    }

    public string Text()
    {
        Require(_next == Kind.Binary);
        _next = Kind.None;
        return Encoding.UTF8.GetString(Take(Unsigned()));
    }

    private static void Require(bool isSound)
    {
        if (!isSound)
        {
            throw new InvalidDataException("its footer or the header of a page is damaged");
        }
    }

    private void Enter(Kind kind)
    {
        _depth++;
        Require(_next == kind && _depth <= Limits.Nesting);
        _next = Kind.None;
    }

    private void Skip()
    {
        _ = _next switch
        {
            Kind.None => 0,
            Kind.Byte => Take(1).Length,
            Kind.Double => Take(sizeof(double)).Length,
            Kind.Binary => Take(Unsigned()).Length,
            Kind.List => Items().Count(),
            Kind.Struct => Fields().Count(),
            _ => Integer(),
        };
        _next = Kind.None;
    }

    private ReadOnlySpan<byte> Take(ulong count)
    {
        Require(count <= (ulong)(bytes.Length - Position));
        Position += (int)count;
        return bytes.AsSpan(Position - (int)count, (int)count);
    }

    /// <summary>Seven bits to a byte, the lowest first. The high bit says that more follow.</summary>
    private ulong Unsigned()
    {
        ulong value = 0;
        for (int shift = 0; ; shift += 7)
        {
            Require(shift < 64);
            byte next = Take(1)[0];
            value |= (ulong)(next & 0x7F) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }
    }

    /// <summary>The lowest bit is the sign.</summary>
    private long Signed()
    {
        ulong zigzag = Unsigned();
        return (long)(zigzag >> 1) ^ -(long)(zigzag & 1);
    }
}

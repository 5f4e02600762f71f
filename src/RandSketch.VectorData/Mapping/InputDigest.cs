using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Microsoft.Extensions.AI;

namespace RandSketch.VectorData;

/// <summary>Tells a generator's inputs apart without storing them. A text's digest is part of the format.</summary>
internal static class InputDigest
{
    private const int DeepestNesting = 8;

    private const BindingFlags OwnFields =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>It is 0 for an input whose whole content cannot be seen, such as one with a native handle.</summary>
    public static UInt128 Of(object? input, string generator = "")
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        AddText(hash, generator);
        return TryAdd(hash, input, depth: 0) ? BitConverter.ToUInt128(hash.GetHashAndReset()) : 0;
    }

    /// <summary>Marks an input that the record's stored data does not give again, by dropping the upper half.</summary>
    public static UInt128 OfUnstored(UInt128 digest) => (ulong)digest;

    public static bool IsOfUnstored(UInt128 digest) => digest != 0 && digest == OfUnstored(digest);

    public static bool AreSame(object? input, object? other) =>
        input is string or null || other is null
            ? Equals(input, other)
            : Of(input) is var digest && digest != 0 && digest == Of(other);

    private static bool TryAdd(IncrementalHash hash, object? value, int depth)
    {
        if (depth > DeepestNesting || value is nint or nuint or Pointer or Delegate)
        {
            return false;
        }

        AddText(hash, value?.GetType().Name ?? "");
        switch (value)
        {
            case null:
                return true;
            case string:
            case IConvertible when value.GetType().IsPrimitive:
                AddText(hash, Convert.ToString(value, CultureInfo.InvariantCulture)!);
                return true;
            case DataContent content:
                AddText(hash, content.MediaType);
                AddBytes(hash, content.Data.Span);
                return true;
            case byte[] bytes:
                AddBytes(hash, bytes);
                return true;
            default:
                // Private fields count too, since a generator may reach them through a method.
                object?[] parts = [.. value is Array items ? items.Cast<object?>() : FieldsOf(value)];
                hash.AppendData(BitConverter.GetBytes(parts.Length));
                return parts.All(part => TryAdd(hash, part, depth + 1));
        }
    }

    private static IEnumerable<object?> FieldsOf(object value)
    {
        for (var type = value.GetType(); type is not null; type = type.BaseType)
        {
            foreach (var field in type.GetFields(OwnFields).OrderBy(field => field.MetadataToken))
            {
                yield return field.GetValue(value);
            }
        }
    }

    private static void AddText(IncrementalHash hash, string text) =>
        AddBytes(hash, MemoryMarshal.AsBytes(text.AsSpan()));

    private static void AddBytes(IncrementalHash hash, ReadOnlySpan<byte> bytes)
    {
        hash.AppendData(BitConverter.GetBytes(bytes.Length));
        hash.AppendData(bytes);
    }
}

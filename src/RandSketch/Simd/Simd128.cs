using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace RandSketch;

/// <summary>SSE, Arm, and the runtime's software vectors.</summary>
internal readonly unsafe struct Simd128<T> : ISimd<Vector128<T>, T>
    where T : unmanaged
{
    public static int Count
    {
        [MethodImpl(Compile.Inline)]
        get => Vector128<T>.Count;
    }

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Create(T value) => Vector128.Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Load(T* source) => Vector128.Load(source);

    [MethodImpl(Compile.Inline)]
    public static void Store(T* destination, Vector128<T> value) => value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Add(Vector128<T> a, Vector128<T> b) => a + b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Subtract(Vector128<T> a, Vector128<T> b) => a - b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Multiply(Vector128<T> a, Vector128<T> b) => a * b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Divide(Vector128<T> a, Vector128<T> b) => a / b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Sqrt(Vector128<T> a) => Vector128.Sqrt(a);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> MultiplyAdd(Vector128<T> a, Vector128<T> b, Vector128<T> c) =>
        typeof(T) == typeof(float)
            ? Vector128.MultiplyAddEstimate(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>()
            : Vector128.MultiplyAddEstimate(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> CreateFactor(T value) =>
        AdvSimd.Arm64.IsSupported ? Vector128.CreateScalarUnsafe(value) : Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> MultiplyAddByFactor(Vector128<T> factor, Vector128<T> b, Vector128<T> c)
    {
        if (!AdvSimd.Arm64.IsSupported)
        {
            return MultiplyAdd(factor, b, c);
        }

        return typeof(T) == typeof(float)
            ? AdvSimd
                .Arm64.FusedMultiplyAddBySelectedScalar(c.AsSingle(), b.AsSingle(), factor.AsSingle(), 0)
                .As<float, T>()
            : AdvSimd
                .Arm64.FusedMultiplyAddBySelectedScalar(c.AsDouble(), b.AsDouble(), factor.AsDouble(), 0)
                .As<double, T>();
    }

    [MethodImpl(Compile.Inline)]
    public static T Sum(Vector128<T> a) => Vector128.Sum(a);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> LessThan(Vector128<T> a, Vector128<T> b) => Vector128.LessThan(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Select(Vector128<T> mask, Vector128<T> whereSet, Vector128<T> whereClear) =>
        Vector128.ConditionalSelect(mask, whereSet, whereClear);

    [MethodImpl(Compile.Inline)]
    public static ulong TopBits(Vector128<T> a) => a.ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> And(Vector128<T> a, Vector128<T> b) => a & b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Or(Vector128<T> a, Vector128<T> b) => a | b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Xor(Vector128<T> a, Vector128<T> b) => a ^ b;

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Create64(ulong bits) => Vector128.Create(bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Add64(Vector128<T> a, Vector128<T> b) => (a.AsUInt64() + b.AsUInt64()).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ShiftLeft64(Vector128<T> a, int bits) => (a.AsUInt64() << bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ShiftRight64(Vector128<T> a, int bits) => (a.AsUInt64() >>> bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> MultiplyHalves64(Vector128<T> a, Vector128<T> b)
    {
        if (Sse2.IsSupported)
        {
            return Sse2.Multiply(a.AsUInt32(), b.AsUInt32()).As<ulong, T>();
        }

        if (AdvSimd.IsSupported)
        {
            var left = AdvSimd.ExtractNarrowingLower(a.AsUInt64());
            var right = AdvSimd.ExtractNarrowingLower(b.AsUInt64());
            return AdvSimd.MultiplyWideningLower(left, right).As<ulong, T>();
        }

        var lowHalves = Vector128.Create((ulong)uint.MaxValue);
        return ((a.AsUInt64() & lowHalves) * (b.AsUInt64() & lowHalves)).As<ulong, T>();
    }

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Evens64(Vector128<T> a, Vector128<T> b) =>
        a.AsUInt64().WithElement(1, b.AsUInt64()[0]).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Odds64(Vector128<T> a, Vector128<T> b) =>
        b.AsUInt64().WithElement(0, a.AsUInt64()[1]).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Swap(Vector128<T> a, int bytes) =>
        bytes == 4
            ? Vector128.Shuffle(a.AsInt32(), Vector128.Create(1, 0, 3, 2)).As<int, T>()
            : Vector128.Shuffle(a.AsInt32(), Vector128.Create(2, 3, 0, 1)).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Round(Vector128<T> a) =>
        typeof(T) == typeof(float)
            ? Vector128.Round(a.AsSingle()).As<float, T>()
            : Vector128.Round(a.AsDouble()).As<double, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Min(Vector128<T> a, Vector128<T> b) => Vector128.MinNative(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Max(Vector128<T> a, Vector128<T> b) => Vector128.MaxNative(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Create32(int bits) => Vector128.Create(bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Add32(Vector128<T> a, Vector128<T> b) => (a.AsInt32() + b.AsInt32()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Subtract32(Vector128<T> a, Vector128<T> b) => (a.AsInt32() - b.AsInt32()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ShiftLeft32(Vector128<T> a, int bits) => (a.AsInt32() << bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ShiftRight32(Vector128<T> a, int bits) => (a.AsInt32() >>> bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ToFloat32(Vector128<T> a) => Vector128.ConvertToSingle(a.AsInt32()).As<float, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ToWhole32(Vector128<T> a) =>
        Vector128.ConvertToInt32Native(Vector128.Round(a.AsSingle())).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> MultiplyPairs32(Vector128<T> a, Vector128<T> b)
    {
        var x = a.AsInt32();
        var y = b.AsInt32();
        var lowHalves = ((x << 16) >> 16) * ((y << 16) >> 16);
        return (lowHalves + ((x >> 16) * (y >> 16))).As<int, T>();
    }

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Add16(Vector128<T> a, Vector128<T> b) => (a.AsUInt16() + b.AsUInt16()).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> Subtract16(Vector128<T> a, Vector128<T> b) =>
        (a.AsUInt16() - b.AsUInt16()).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ShiftLeft16(Vector128<T> a, int bits) => (a.AsUInt16() << bits).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> ShiftRight16(Vector128<T> a, int bits) => (a.AsUInt16() >>> bits).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> LookUp(byte* table, Vector128<T> indices) =>
        Vector128.ShuffleNative(Vector128.Load(table), indices.AsByte()).As<byte, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector128<T> LoadWidened<TFrom>(TFrom* source)
        where TFrom : unmanaged =>
        typeof(TFrom) == typeof(float)
            ? Vector128.WidenLower(Vector128.CreateScalarUnsafe(*(ulong*)source).AsSingle()).As<double, T>()
            : Vector128.Load((T*)source);

    [MethodImpl(Compile.Inline)]
    public static void StoreNarrowed<TTo>(TTo* destination, Vector128<T> value)
        where TTo : unmanaged
    {
        if (typeof(TTo) == typeof(float))
        {
            *(ulong*)destination = Vector128.Narrow(value.AsDouble(), value.AsDouble()).AsUInt64().ToScalar();
        }
        else
        {
            value.Store((T*)destination);
        }
    }
}

using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RandSketch;

/// <summary>AVX-512.</summary>
internal readonly unsafe struct Simd512<T> : ISimd<Vector512<T>, T>
    where T : unmanaged
{
    public static int Count
    {
        [MethodImpl(Compile.Inline)]
        get => Vector512<T>.Count;
    }

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Create(T value) => Vector512.Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Load(T* source) => Vector512.Load(source);

    [MethodImpl(Compile.Inline)]
    public static void Store(T* destination, Vector512<T> value) => value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Add(Vector512<T> a, Vector512<T> b) => a + b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Subtract(Vector512<T> a, Vector512<T> b) => a - b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Multiply(Vector512<T> a, Vector512<T> b) => a * b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Divide(Vector512<T> a, Vector512<T> b) => a / b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Sqrt(Vector512<T> a) => Vector512.Sqrt(a);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> MultiplyAdd(Vector512<T> a, Vector512<T> b, Vector512<T> c) =>
        typeof(T) == typeof(float)
            ? Vector512.MultiplyAddEstimate(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>()
            : Vector512.MultiplyAddEstimate(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> CreateFactor(T value) => Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> MultiplyAddByFactor(Vector512<T> factor, Vector512<T> b, Vector512<T> c) =>
        MultiplyAdd(factor, b, c);

    [MethodImpl(Compile.Inline)]
    public static T Sum(Vector512<T> a) => Vector512.Sum(a);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> LessThan(Vector512<T> a, Vector512<T> b) => Vector512.LessThan(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Select(Vector512<T> mask, Vector512<T> whereSet, Vector512<T> whereClear) =>
        Vector512.ConditionalSelect(mask, whereSet, whereClear);

    [MethodImpl(Compile.Inline)]
    public static ulong TopBits(Vector512<T> a) => a.ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> And(Vector512<T> a, Vector512<T> b) => a & b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Or(Vector512<T> a, Vector512<T> b) => a | b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Xor(Vector512<T> a, Vector512<T> b) => a ^ b;

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Create64(ulong bits) => Vector512.Create(bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Add64(Vector512<T> a, Vector512<T> b) => (a.AsUInt64() + b.AsUInt64()).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ShiftLeft64(Vector512<T> a, int bits) => (a.AsUInt64() << bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ShiftRight64(Vector512<T> a, int bits) => (a.AsUInt64() >>> bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> MultiplyHalves64(Vector512<T> a, Vector512<T> b) =>
        Avx512F.Multiply(a.AsUInt32(), b.AsUInt32()).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Evens64(Vector512<T> a, Vector512<T> b) =>
        Avx512F
            .PermuteVar8x64x2(a.AsUInt64(), Vector512.Create(0UL, 2, 4, 6, 8, 10, 12, 14), b.AsUInt64())
            .As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Odds64(Vector512<T> a, Vector512<T> b) =>
        Avx512F
            .PermuteVar8x64x2(a.AsUInt64(), Vector512.Create(1UL, 3, 5, 7, 9, 11, 13, 15), b.AsUInt64())
            .As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Swap(Vector512<T> a, int bytes) =>
        bytes == 4 ? Avx512F.Shuffle(a.AsInt32(), 0b10_11_00_01).As<int, T>()
        : bytes == 8 ? Avx512F.Shuffle(a.AsInt32(), 0b01_00_11_10).As<int, T>()
        : bytes == 16 ? Avx512F.Shuffle4x128(a.AsInt32(), a.AsInt32(), 0b10_11_00_01).As<int, T>()
        : Avx512F.Shuffle4x128(a.AsInt32(), a.AsInt32(), 0b01_00_11_10).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Round(Vector512<T> a) =>
        typeof(T) == typeof(float)
            ? Vector512.Round(a.AsSingle()).As<float, T>()
            : Vector512.Round(a.AsDouble()).As<double, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Min(Vector512<T> a, Vector512<T> b) => Vector512.MinNative(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Max(Vector512<T> a, Vector512<T> b) => Vector512.MaxNative(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Create32(int bits) => Vector512.Create(bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Add32(Vector512<T> a, Vector512<T> b) => (a.AsInt32() + b.AsInt32()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Subtract32(Vector512<T> a, Vector512<T> b) => (a.AsInt32() - b.AsInt32()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ShiftLeft32(Vector512<T> a, int bits) => (a.AsInt32() << bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ShiftRight32(Vector512<T> a, int bits) => (a.AsInt32() >>> bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ToFloat32(Vector512<T> a) => Vector512.ConvertToSingle(a.AsInt32()).As<float, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ToWhole32(Vector512<T> a) => Avx512F.ConvertToVector512Int32(a.AsSingle()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> MultiplyPairs32(Vector512<T> a, Vector512<T> b) =>
        Avx512BW.MultiplyAddAdjacent(a.AsInt16(), b.AsInt16()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Add16(Vector512<T> a, Vector512<T> b) => (a.AsUInt16() + b.AsUInt16()).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> Subtract16(Vector512<T> a, Vector512<T> b) =>
        (a.AsUInt16() - b.AsUInt16()).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ShiftLeft16(Vector512<T> a, int bits) => (a.AsUInt16() << bits).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> ShiftRight16(Vector512<T> a, int bits) => (a.AsUInt16() >>> bits).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> LookUp(byte* table, Vector512<T> indices) =>
        Avx512BW.Shuffle(Avx512F.BroadcastVector128ToVector512((uint*)table).AsByte(), indices.AsByte()).As<byte, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector512<T> LoadWidened<TFrom>(TFrom* source)
        where TFrom : unmanaged =>
        typeof(TFrom) == typeof(float)
            ? Avx512F.ConvertToVector512Double(Vector256.Load((float*)source)).As<double, T>()
            : Vector512.Load((T*)source);

    [MethodImpl(Compile.Inline)]
    public static void StoreNarrowed<TTo>(TTo* destination, Vector512<T> value)
        where TTo : unmanaged
    {
        if (typeof(TTo) == typeof(float))
        {
            Avx512F.ConvertToVector256Single(value.AsDouble()).Store((float*)destination);
        }
        else
        {
            value.Store((T*)destination);
        }
    }
}

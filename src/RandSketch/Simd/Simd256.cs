using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace RandSketch;

/// <summary>AVX2.</summary>
internal readonly unsafe struct Simd256<T> : ISimd<Vector256<T>, T>
    where T : unmanaged
{
    public static int Count
    {
        [MethodImpl(Compile.Inline)]
        get => Vector256<T>.Count;
    }

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Create(T value) => Vector256.Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Load(T* source) => Vector256.Load(source);

    [MethodImpl(Compile.Inline)]
    public static void Store(T* destination, Vector256<T> value) => value.Store(destination);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Add(Vector256<T> a, Vector256<T> b) => a + b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Subtract(Vector256<T> a, Vector256<T> b) => a - b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Multiply(Vector256<T> a, Vector256<T> b) => a * b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Divide(Vector256<T> a, Vector256<T> b) => a / b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Sqrt(Vector256<T> a) => Vector256.Sqrt(a);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> MultiplyAdd(Vector256<T> a, Vector256<T> b, Vector256<T> c) =>
        typeof(T) == typeof(float)
            ? Vector256.MultiplyAddEstimate(a.AsSingle(), b.AsSingle(), c.AsSingle()).As<float, T>()
            : Vector256.MultiplyAddEstimate(a.AsDouble(), b.AsDouble(), c.AsDouble()).As<double, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> CreateFactor(T value) => Create(value);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> MultiplyAddByFactor(Vector256<T> factor, Vector256<T> b, Vector256<T> c) =>
        MultiplyAdd(factor, b, c);

    [MethodImpl(Compile.Inline)]
    public static T Sum(Vector256<T> a) => Vector256.Sum(a);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> LessThan(Vector256<T> a, Vector256<T> b) => Vector256.LessThan(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Select(Vector256<T> mask, Vector256<T> whereSet, Vector256<T> whereClear) =>
        Vector256.ConditionalSelect(mask, whereSet, whereClear);

    [MethodImpl(Compile.Inline)]
    public static ulong TopBits(Vector256<T> a) => a.ExtractMostSignificantBits();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> And(Vector256<T> a, Vector256<T> b) => a & b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Or(Vector256<T> a, Vector256<T> b) => a | b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Xor(Vector256<T> a, Vector256<T> b) => a ^ b;

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Create64(ulong bits) => Vector256.Create(bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Add64(Vector256<T> a, Vector256<T> b) => (a.AsUInt64() + b.AsUInt64()).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ShiftLeft64(Vector256<T> a, int bits) => (a.AsUInt64() << bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ShiftRight64(Vector256<T> a, int bits) => (a.AsUInt64() >>> bits).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> MultiplyHalves64(Vector256<T> a, Vector256<T> b) =>
        Avx2.Multiply(a.AsUInt32(), b.AsUInt32()).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Evens64(Vector256<T> a, Vector256<T> b) =>
        Avx2.Permute4x64(Avx2.UnpackLow(a.AsUInt64(), b.AsUInt64()), 0b11_01_10_00).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Odds64(Vector256<T> a, Vector256<T> b) =>
        Avx2.Permute4x64(Avx2.UnpackHigh(a.AsUInt64(), b.AsUInt64()), 0b11_01_10_00).As<ulong, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Swap(Vector256<T> a, int bytes) =>
        bytes == 4 ? Avx2.Shuffle(a.AsInt32(), 0b10_11_00_01).As<int, T>()
        : bytes == 8 ? Avx2.Shuffle(a.AsInt32(), 0b01_00_11_10).As<int, T>()
        : Avx2.Permute2x128(a.AsInt32(), a.AsInt32(), 1).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Round(Vector256<T> a) =>
        typeof(T) == typeof(float)
            ? Vector256.Round(a.AsSingle()).As<float, T>()
            : Vector256.Round(a.AsDouble()).As<double, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Min(Vector256<T> a, Vector256<T> b) => Vector256.MinNative(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Max(Vector256<T> a, Vector256<T> b) => Vector256.MaxNative(a, b);

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Create32(int bits) => Vector256.Create(bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Add32(Vector256<T> a, Vector256<T> b) => (a.AsInt32() + b.AsInt32()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Subtract32(Vector256<T> a, Vector256<T> b) => (a.AsInt32() - b.AsInt32()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ShiftLeft32(Vector256<T> a, int bits) => (a.AsInt32() << bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ShiftRight32(Vector256<T> a, int bits) => (a.AsInt32() >>> bits).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ToFloat32(Vector256<T> a) => Vector256.ConvertToSingle(a.AsInt32()).As<float, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ToWhole32(Vector256<T> a) => Avx.ConvertToVector256Int32(a.AsSingle()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> MultiplyPairs32(Vector256<T> a, Vector256<T> b) =>
        Avx2.MultiplyAddAdjacent(a.AsInt16(), b.AsInt16()).As<int, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Add16(Vector256<T> a, Vector256<T> b) => (a.AsUInt16() + b.AsUInt16()).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> Subtract16(Vector256<T> a, Vector256<T> b) =>
        (a.AsUInt16() - b.AsUInt16()).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ShiftLeft16(Vector256<T> a, int bits) => (a.AsUInt16() << bits).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> ShiftRight16(Vector256<T> a, int bits) => (a.AsUInt16() >>> bits).As<ushort, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> LookUp(byte* table, Vector256<T> indices) =>
        Avx2.Shuffle(Avx2.BroadcastVector128ToVector256(table), indices.AsByte()).As<byte, T>();

    [MethodImpl(Compile.Inline)]
    public static Vector256<T> LoadWidened<TFrom>(TFrom* source)
        where TFrom : unmanaged =>
        typeof(TFrom) == typeof(float)
            ? Avx.ConvertToVector256Double(Vector128.Load((float*)source)).As<double, T>()
            : Vector256.Load((T*)source);

    [MethodImpl(Compile.Inline)]
    public static void StoreNarrowed<TTo>(TTo* destination, Vector256<T> value)
        where TTo : unmanaged
    {
        if (typeof(TTo) == typeof(float))
        {
            Avx.ConvertToVector128Single(value.AsDouble()).Store((float*)destination);
        }
        else
        {
            value.Store((T*)destination);
        }
    }
}

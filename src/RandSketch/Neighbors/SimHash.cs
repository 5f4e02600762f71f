using System.Numerics;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Binary codes from the signs of random rotations (Charikar). Each bit of two codes differs with chance angle/π.
/// Bit i is bit i mod 8 of byte i div 8, and spare bits are 0. It is immutable and thread-safe.
/// </summary>
public sealed class SimHash
{
    private const string FormatName = "randsketch-hash";
    private const int FormatVersion = 1;

    // The part of the seed's key that a hash draws from, so that it shares no random bits with other uses of the seed.
    private const byte KeyPart = 3;

    private readonly StackedRotations _rotations;

    private SimHash(int inputDimension, int bits, ulong seed, int? via, int? indexBase)
    {
        if (bits is < 1 or > StackedRotations.MostOutputs)
        {
            throw new ArgumentOutOfRangeException(
                nameof(bits),
                $"The number of bits must lie from 1 to {StackedRotations.MostOutputs}, but is {bits}."
            );
        }

        new MapOptions { IndexBase = indexBase }.Validate();
        Bits = bits;
        Seed = seed;
        IndexBase = indexBase;
        _rotations = new StackedRotations(inputDimension, bits, seed, KeyPart, via);
    }

    /// <summary>The width of the vectors.</summary>
    public int InputDimension => _rotations.Inputs;

    /// <summary>The length of a code in bits.</summary>
    public int Bits { get; }

    /// <summary>The length of a code in bytes.</summary>
    public int CodeBytes => (Bits + 7) / 8;

    /// <summary>The seed.</summary>
    public ulong Seed { get; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; }

    /// <summary>Whether sparse rows may be wider than <see cref="InputDimension"/>.</summary>
    public bool TakesNewColumns => _rotations.Via is not null;

    /// <summary>Names a hash. Nothing is sampled until it is used.</summary>
    /// <param name="inputDimension">The width of the vectors.</param>
    /// <param name="bits">The length of a code.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="sparseInput">
    /// Sends rows of more than 8,192 columns through the sparse map first, which also lets later rows be wider.
    /// </param>
    /// <param name="indexBase">See <see cref="IndexBase"/>.</param>
    public static SimHash Create(
        int inputDimension,
        int bits,
        ulong seed = 0,
        bool sparseInput = false,
        int? indexBase = null
    ) => new(inputDimension, bits, seed, StackedRotations.ViaFor(inputDimension, sparseInput), indexBase);

    /// <summary>Reads <see cref="ToJson"/>'s text, and verifies its fingerprint.</summary>
    /// <exception cref="InvalidInputException">
    /// The text is not a saved hash, or was changed, or is from a later format.
    /// </exception>
    public static SimHash FromJson(string json) => Parse(json, "The saved hash");

    /// <summary>Reads <see cref="Save"/>'s file, and verifies its fingerprint.</summary>
    /// <inheritdoc cref="FromJson" path="/exception"/>
    public static SimHash Load(string path) => Parse(SavedJson.ReadFile(path), path);

    /// <summary>The number of bits in which two codes differ.</summary>
    public static int Hamming(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second)
    {
        if (first.Length != second.Length)
        {
            throw new InvalidInputException($"Codes of {first.Length} and {second.Length} bytes cannot be compared.");
        }

        // Whole words are compared first, and then the bytes that are left.
        var left = MemoryMarshal.Cast<byte, ulong>(first);
        var right = MemoryMarshal.Cast<byte, ulong>(second);
        int distance = 0;
        for (int i = 0; i < left.Length; i++)
        {
            distance += BitOperations.PopCount(left[i] ^ right[i]);
        }

        for (int i = sizeof(ulong) * left.Length; i < first.Length; i++)
        {
            distance += BitOperations.PopCount((uint)(first[i] ^ second[i]));
        }

        return distance;
    }

    /// <summary>
    /// The angle in radians that two codes suggest: π·Hamming/bits. Its standard error is at most π/(2√bits).
    /// </summary>
    public double Angle(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second)
    {
        if (first.Length != CodeBytes)
        {
            throw new InvalidInputException($"This hash's codes have {CodeBytes} bytes, not {first.Length}.");
        }

        return Math.PI * Hamming(first, second) / Bits;
    }

    /// <summary>The hash as a few hundred bytes of JSON.</summary>
    public string ToJson() =>
        SavedJson.Format(
            FormatName,
            FormatVersion,
            Fingerprint(this),
            ("input_dim", InputDimension),
            ("bits", Bits),
            ("seed", Seed),
            ("via", _rotations.Via),
            ("index_base", IndexBase)
        );

    /// <summary>Writes <see cref="ToJson"/> to a file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => AtomicFile.WriteText(path, ToJson());

    /// <summary>The code of one vector. That of −x is the complement, and that of zero is all zeros.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public byte[] Apply<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Apply(new DenseMatrix<T>(vector.ToArray(), 1, vector.Length), RunOptions.OneThread);

    /// <summary>The codes of the rows, one after another, each <see cref="CodeBytes"/> long.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public byte[] Apply<T>(RowMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        run ??= RunOptions.Default;
        if ((long)rows.Rows * CodeBytes > Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"{rows.Rows} codes of {CodeBytes} bytes are more than one array holds. Hash blocks of rows."
            );
        }

        byte[] codes = new byte[rows.Rows * CodeBytes];
        BatchedMap.Apply(_rotations.Engine<T>(run), rows, _rotations.Via is not null, run, (row, rotated) =>
        {
            // An exact zero takes the sign of the vector's first nonzero entry, which flips with the vector.
            bool zeroIsSet = FirstNonzeroIsPositive(rows.StoredValues(row));
            SignBits.Pack<T>(rotated, zeroIsSet, codes.AsSpan(row * CodeBytes, CodeBytes));
        });
        return codes;
    }

    private static bool FirstNonzeroIsPositive<T>(ReadOnlySpan<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (T value in values)
        {
            if (value != T.Zero)
            {
                return value > T.Zero;
            }
        }

        return false;
    }

    private static SimHash Parse(string json, string source) =>
        SavedJson.Parse(json, source, FormatName, FormatVersion, Fingerprint, saved => new SimHash(
            saved.RequiredInteger("input_dim"),
            saved.RequiredInteger("bits"),
            saved.Seed(),
            saved.Integer("via"),
            saved.Integer("index_base")
        ));

    /// <summary>A digest of the rotated probe. It is taken before the signs, which rounding could flip.</summary>
    private static double[] Fingerprint(SimHash hash)
    {
        double[] folded = [];
        double scale = Math.Sqrt((double)hash._rotations.RotatedWidth / hash.Bits);
        BatchedMap.Apply(
            hash._rotations.Engine<float>(RunOptions.Default),
            MapFingerprint.Probe(hash.InputDimension),
            false,
            RunOptions.OneThread,
            (_, rotated) => folded = MapFingerprint.Fold(rotated, scale)
        );
        return folded;
    }
}

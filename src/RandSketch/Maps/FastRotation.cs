using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// The shape of the fast rotation at each width. It is part of the map format; docs/map-format.md has the evidence.
/// </summary>
internal static class FastRotation
{
    /// <summary>Up to this width a dense, exactly uniform rotation is used.</summary>
    public const int LargestDense = 128;

    // The shortfall of two rounds shrinks as the width grows. From this width on, two serve whatever the overlap.
    private const int NarrowestAlwaysTwoRounds = 1 << 15;

    // Up to this width, three rounds are used whatever the overlap.
    private const int WidestAlwaysThreeRounds = 512;

    /// <summary>The length of each Hadamard transform: the largest power of two within the width.</summary>
    public static int Window(int width) => 1 << BitOperations.Log2((uint)width);

    /// <summary>
    /// Two rounds serve if the windows are long, or overlap well. Counting failures shows that the rest need three.
    /// </summary>
    public static int Rounds(int width)
    {
        if (width >= NarrowestAlwaysTwoRounds)
        {
            return 2;
        }

        if (width <= WidestAlwaysThreeRounds)
        {
            return 3;
        }

        // Two windows of length m overlap by 2m − d coordinates. That is at least 3m/8 while d ≤ 13m/8.
        int window = Window(width);
        bool overlapsWell = width > window && 8L * width <= 13L * window;
        return overlapsWell ? 2 : 3;
    }
}

/// <summary>
/// A rotation of ℝᵈ without padding. Let m be the largest power of two within d. A round applies HD to the first m
/// coordinates. If m &lt; d, it then applies HD to the last m, and blocks of 16 coordinates are permuted between
/// rounds. The permutation costs nothing, since the next transform reads the blocks where they lie.
/// </summary>
internal sealed unsafe class FastRotation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Block = HadamardInput<T>.BlockLength;

    // The buffers of two such vectors, and the signs, fill a first-level cache of 48 kB.
    private const int LongestPairedBytes = 6 << 10;

    private readonly int _width;
    private readonly int _window;
    private readonly Round[] _rounds;

    // Where the second buffer starts in the working memory. It is 0 if nothing is permuted, so that both are one.
    private readonly int _secondBuffer;

    public FastRotation(RandomKey key, int width, int rounds)
    {
        _width = width;
        _window = FastRotation.Window(width);
        _secondBuffer = HasOneWindow ? 0 : (width + Block - 1) / Block * Block;

        // Each round stores up to two windows of signs. Four more vectors allow for the buffers and the rows.
        double vectors = (2.0 * rounds) + 4;
        MemoryLimit.Require(
            vectors * width * sizeof(T),
            $"A fast rotation of {width} dimensions",
            "For sparse rows, use the sparse map."
        );

        _rounds = new Round[rounds];
        for (int round = 0; round < rounds; round++)
        {
            _rounds[round] = DrawRound(key, round);
        }
    }

    /// <summary>
    /// The elements of working memory that one vector needs: two buffers, or one if nothing is permuted.
    /// </summary>
    public long WorkLength => (long)_secondBuffer + _width;

    /// <summary>
    /// Whether rotating two vectors in turns pays. With narrower registers, a pass is too long for that to help.
    /// </summary>
    public bool SuitsPairs =>
        Simd.VectorBytes == Simd.CacheLine
        && _window >= HadamardInput<T>.GroupLength
        && (long)_width * sizeof(T) <= LongestPairedBytes;

    /// <summary>The working memory of one vector of a pair.</summary>
    public long PairSpacing => (WorkLength + Block - 1) / Block * Block;

    private bool HasOneWindow => _window == _width;

    /// <summary>How many times one rotation calls <see cref="Lookahead.Fetch"/>.</summary>
    public long Fetches<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        int transformsPerRound = HasOneWindow ? 1 : 2;
        return _rounds.Length * transformsPerRound * HadamardKernel<T, TV, TS>.Fetches(_window);
    }

    /// <summary>Rotates one vector, and returns where in <paramref name="work"/> the result lies.</summary>
    [MethodImpl(Compile.Hot)]
    public T* Apply<TV, TS>(T* input, T* work, ref Lookahead ahead)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        T* target = work;
        T* spare = work + _secondBuffer;
        foreach (var round in _rounds)
        {
            fixed (int* blockStarts = round.BlockStarts)
            {
                CopyBeyondWindow<TV, TS>(input, (uint*)blockStarts, target);
                round.First.Apply<TV, TS>(input, blockStarts, target, ref ahead);

                T* lastWindow = target + _width - _window;
                round.Last?.Apply<TV, TS>(lastWindow, null, lastWindow, ref ahead);
            }

            // The next round reads this round's result, and writes to the other buffer.
            input = target;
            target = spare;
            spare = input;
        }

        return input;
    }

    /// <summary>
    /// Rotates two vectors in turns. The second result lies <see cref="PairSpacing"/> after the first.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public T* ApplyPair<TV, TS>(T* first, T* second, T* work, ref Lookahead ahead)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        long apart = PairSpacing;
        T* target = work;
        T* spare = work + _secondBuffer;
        foreach (var round in _rounds)
        {
            fixed (int* blockStarts = round.BlockStarts)
            {
                CopyBeyondWindow<TV, TS>(first, (uint*)blockStarts, target);
                CopyBeyondWindow<TV, TS>(second, (uint*)blockStarts, target + apart);
                round.First.ApplyPair<TV, TS>(first, second, blockStarts, target, apart, ref ahead);
                T* lastWindow = target + _width - _window;
                round.Last?.ApplyPair<TV, TS>(lastWindow, lastWindow + apart, null, lastWindow, apart, ref ahead);
            }

            first = target;
            second = target + apart;
            target = spare;
            spare = first;
        }

        return first;
    }

    /// <summary>
    /// Undoes the rotation of the vector at the start of <paramref name="work"/>, and returns where the result lies.
    /// </summary>
    public T* Undo(T* work)
    {
        T* vector = work;
        T* spare = work + _secondBuffer;
        for (int i = _rounds.Length - 1; i >= 0; i--)
        {
            var round = _rounds[i];
            round.Last?.Undo(vector + _width - _window);
            round.First.Undo(vector);
            if (round.BlockStarts is { } starts)
            {
                UndoPermutation(starts, vector, spare);

                T* filled = spare;
                spare = vector;
                vector = filled;
            }
        }

        return vector;
    }

    private Round DrawRound(RandomKey key, int round)
    {
        var signs = key.Stream(StreamUse.FastSigns);
        var first = new SignedHadamard<T>(signs, line: 2 * round, _window);
        if (HasOneWindow)
        {
            return new Round(BlockStarts: null, first, Last: null);
        }

        var last = new SignedHadamard<T>(signs, line: (2 * round) + 1, _window);
        int[]? blockStarts = round == 0 ? null : DrawPermutation(key, round);
        return new Round(blockStarts, first, last);
    }

    /// <summary>For each whole block, the coordinate at which it starts before the permutation.</summary>
    private int[] DrawPermutation(RandomKey key, int round)
    {
        int blocks = _width / Block;
        int[] starts = key.Stream(StreamUse.FastBlocks).Sample(blocks, blocks, (ulong)round);
        for (int block = 0; block < blocks; block++)
        {
            starts[block] *= Block;
        }

        return starts;
    }

    /// <summary>Copies each block back to where it came from. A last, shorter block never moved.</summary>
    private void UndoPermutation(int[] blockStarts, T* permuted, T* restored)
    {
        for (int block = 0; block * Block < _width; block++)
        {
            int start = block * Block;
            int length = Math.Min(Block, _width - start);
            int origin = length == Block ? blockStarts[block] : start;
            new Span<T>(permuted + start, length).CopyTo(new Span<T>(restored + origin, length));
        }
    }

    /// <summary>Copies the coordinates that the first transform does not reach, permuting their blocks too.</summary>
    [MethodImpl(Compile.Inline)]
    private void CopyBeyondWindow<TV, TS>(T* input, uint* blockStarts, T* target)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        nuint i = (uint)_window;
        nuint width = (uint)_width;
        nuint wholeBlocks = width & ~(nuint)(Block - 1);
        if (blockStarts == null)
        {
            for (; i < wholeBlocks; i += (uint)TS.Count)
            {
                TS.Store(target + i, TS.Load(input + i));
            }
        }
        else
        {
            for (; i < wholeBlocks; i += (uint)TS.Count)
            {
                nuint withinBlock = TS.Count == Block ? 0 : i % Block;
                TS.Store(target + i, TS.Load(input + blockStarts[i / Block] + withinBlock));
            }
        }

        for (; i < width; i++)
        {
            target[i] = input[i];
        }
    }

    /// <summary>
    /// A permutation of the blocks, if any. Then HD on the first window, and on the last if there are two.
    /// </summary>
    private sealed record Round(int[]? BlockStarts, SignedHadamard<T> First, SignedHadamard<T>? Last);
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>The shape of the fast rotation at each width. It is part of the map format; docs/map-format.md has the evidence.</summary>
internal static class FastRotation
{
    /// <summary>Up to this width a dense, exactly uniform rotation is used.</summary>
    public const int LargestDense = 128;

    public static int Window(int width) => 1 << BitOperations.Log2((uint)width);

    /// <summary>Two rounds serve where the windows overlap by at least 3/8, or are long; counting failures shows that the rest need three.</summary>
    public static int Rounds(int width)
    {
        int window = Window(width);
        bool overlapsWell = width > window && 8L * width <= 13L * window;
        return width >= 1 << 15 || (width > 512 && overlapsWell) ? 2 : 3;
    }
}

/// <summary>
/// A rotation of ℝᵈ without padding. With m the largest power of two within d, a round applies HD to the first
/// m coordinates and, if m &lt; d, to the last m. If m &lt; d, blocks of 16 coordinates are permuted between rounds,
/// which costs nothing, since the next transform reads them where they lie.
/// </summary>
internal sealed unsafe class FastRotation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Block = HadamardInput<T>.BlockLength;

    private readonly int _width;
    private readonly int _window;
    private readonly int _secondBuffer;
    private readonly Round[] _rounds;

    public FastRotation(RandomKey key, int width, int rounds)
    {
        (_width, _window, _rounds) = (width, FastRotation.Window(width), new Round[rounds]);
        _secondBuffer = _window == width ? 0 : (width + Block - 1) / Block * Block;
        MemoryLimit.Require(
            (2.0 * rounds + 4) * width * sizeof(T),
            $"A fast rotation of {width} dimensions",
            "For sparse rows, use the sparse map."
        );
        RandomStream signs = key.Stream(StreamUse.FastSigns),
            blocks = key.Stream(StreamUse.FastBlocks);
        for (int round = 0; round < rounds; round++)
        {
            int[]? blockStarts =
                round == 0 || _window == width ? null : blocks.Sample(width / Block, width / Block, (ulong)round);
            for (int i = 0; i < blockStarts?.Length; i++)
            {
                blockStarts[i] *= Block;
            }

            _rounds[round] = new(
                blockStarts,
                new(signs, 2 * round, _window),
                _window == width ? null : new(signs, (2 * round) + 1, _window)
            );
        }
    }

    /// <summary>The elements of working memory that one vector needs: two buffers, or one if nothing is permuted.</summary>
    public long WorkLength => (long)_secondBuffer + _width;

    public long Fetches<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, T> =>
        _rounds.Length * (_window == _width ? 1 : 2) * HadamardKernel<T, TV, TS>.Fetches(_window);

    /// <summary>Rotates one vector, and returns where in <paramref name="work"/> the result lies.</summary>
    [MethodImpl(Compile.Hot)]
    public T* Apply<TV, TS>(T* input, T* work, ref Lookahead ahead)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        T* target = work,
            spare = work + _secondBuffer;
        foreach (var round in _rounds)
        {
            fixed (int* blockStarts = round.BlockStarts)
            {
                CopyBeyondWindow<TV, TS>(input, (uint*)blockStarts, target);
                round.First.Apply<TV, TS>(input, blockStarts, target, ref ahead);
                round.Last?.Apply<TV, TS>(target + _width - _window, null, target + _width - _window, ref ahead);
            }

            input = target;
            target = spare;
            spare = input;
        }

        return input;
    }

    /// <summary>Undoes the rotation of the vector at the start of <paramref name="work"/>, and returns where the result lies.</summary>
    public T* Undo(T* work)
    {
        T* vector = work,
            spare = work + _secondBuffer;
        for (int i = _rounds.Length - 1; i >= 0; i--)
        {
            var round = _rounds[i];
            round.Last?.Undo(vector + _width - _window);
            round.First.Undo(vector);
            if (round.BlockStarts is { } starts)
            {
                for (int block = 0; block * Block < _width; block++)
                {
                    int length = Math.Min(Block, _width - (block * Block));
                    new Span<T>(vector + (block * Block), length).CopyTo(
                        new Span<T>(spare + (length == Block ? starts[block] : block * Block), length)
                    );
                }

                T* filled = spare;
                spare = vector;
                vector = filled;
            }
        }

        return vector;
    }

    [MethodImpl(Compile.Inline)]
    private void CopyBeyondWindow<TV, TS>(T* input, uint* blockStarts, T* target)
        where TV : unmanaged
        where TS : ISimd<TV, T>
    {
        nuint i = (uint)_window,
            width = (uint)_width,
            wholeBlocks = width & ~(nuint)(Block - 1);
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
                TS.Store(target + i, TS.Load(input + blockStarts[i / Block] + (TS.Count == Block ? 0 : i % Block)));
            }
        }

        for (; i < width; i++)
        {
            target[i] = input[i];
        }
    }

    private sealed record Round(int[]? BlockStarts, SignedHadamard<T> First, SignedHadamard<T>? Last);
}

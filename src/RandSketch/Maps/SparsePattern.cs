using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Where the sparse map's nonzeros fall. Each column has one in each of s blocks of rows. A <em>slot</em> is
/// 2·row for a plus sign and 2·row + 1 for a minus. A random word w yields several slots: with c choices in
/// the block, the high half of w·c is the choice, and the low half is the next w.
/// </summary>
internal sealed unsafe class SparsePattern
{
    // Leaving 8 of a word's 32 bits unused keeps every joint outcome within 0.4% of its fair chance.
    private const long OutcomesPerWord = 1 << 24;

    private readonly RandomStream _stream;
    private readonly int _slotsPerWord;

    // For each block: its number of choices, then its first slot in the high half.
    private readonly ulong[] _blocks;

    public SparsePattern(MapStage stage)
    {
        _stream = stage.Key.Stream(stage.Kind == MapKind.Sparse ? StreamUse.Sparse : StreamUse.CountSketch);
        (Nonzeros, long rows) = (stage.Nonzeros, stage.Outputs);
        _blocks = new ulong[2 * Nonzeros];
        for (int block = 0; block < Nonzeros; block++)
        {
            long first = block * rows / Nonzeros,
                end = (block + 1) * rows / Nonzeros;
            (_blocks[2 * block], _blocks[(2 * block) + 1]) = ((ulong)(2 * (end - first)), (ulong)(2 * first) << 32);
        }

        long choices = 2 * ((rows + Nonzeros - 1) / Nonzeros);
        _slotsPerWord = 1;
        for (long outcomes = choices * choices; outcomes <= OutcomesPerWord; outcomes *= choices)
        {
            _slotsPerWord++;
        }
    }

    /// <summary>The most columns that one call of <see cref="Draw"/> takes.</summary>
    public static int Batch
    {
        [MethodImpl(Compile.Inline)]
        get => 2 * Simd.Lanes<double>();
    }

    public int Nonzeros { get; }

    /// <summary>The length of the table that <see cref="Draw"/> fills.</summary>
    public int TableLength => Nonzeros * Batch;

    /// <summary>Where the slot of a column's first block lies; each later block's is <see cref="SlotStride"/> further.</summary>
    public static uint* SlotsOf(ulong* table, int column) => (uint*)(table + column) + 1;

    public static int SlotStride
    {
        [MethodImpl(Compile.Inline)]
        get => 2 * Batch;
    }

    /// <summary>Draws the slots of <see cref="Batch"/> columns into a table.</summary>
    [MethodImpl(Compile.Inline)]
    public void Draw(ulong* columns, ulong* table)
    {
        var loop = new DrawLoop(this, columns, table);
        Simd.Run<double, DrawLoop>(ref loop);
    }

    /// <summary>Draws the slots of <see cref="Batch"/> columns from <paramref name="firstColumn"/> on.</summary>
    [MethodImpl(Compile.Hot)]
    public void DrawConsecutive(long firstColumn, ulong* table)
    {
        ulong* columns = stackalloc ulong[Batch];
        for (int i = 0; i < Batch; i++)
        {
            columns[i] = (ulong)(firstColumn + i);
        }

        Draw(columns, table);
    }

    private readonly struct DrawLoop(SparsePattern pattern, ulong* columns, ulong* table) : ISimdLoop<double>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            fixed (ulong* blocks = pattern._blocks)
            {
                ulong* block = blocks,
                    end = blocks + pattern._blocks.Length;
                double* target = (double*)table;
                int perWord = pattern._slotsPerWord;
                for (ulong counter = 0; block < end; counter++)
                {
                    TV low = TS.Load((double*)columns),
                        high = TS.Load((double*)columns + TS.Count);
                    var x = new PhiloxLanes<TV, TS>
                    {
                        A = TS.Create64(counter),
                        B = low,
                        C = TS.ShiftRight64(low, 32),
                        D = TS.Create64(pattern._stream.Tag),
                    };
                    var y = x with { B = high, C = TS.ShiftRight64(high, 32) };
                    PhiloxLanes<TV, TS>.Scramble(ref x, ref y, pattern._stream.Key);
                    Spend<TV, TS>(x.A, y.A, perWord, ref block, end, ref target);
                    Spend<TV, TS>(x.B, y.B, perWord, ref block, end, ref target);
                    Spend<TV, TS>(x.C, y.C, perWord, ref block, end, ref target);
                    Spend<TV, TS>(x.D, y.D, perWord, ref block, end, ref target);
                }
            }
        }

        [MethodImpl(Compile.Inline)]
        private static void Spend<TV, TS>(TV x, TV y, int slots, ref ulong* block, ulong* end, ref double* target)
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            for (; slots > 0 && block < end; slots--, block += 2, target += 2 * TS.Count)
            {
                TV choices = TS.Create64(block[0]),
                    firstSlot = TS.Create64(block[1]);
                (x, y) = (TS.MultiplyHalves64(x, choices), TS.MultiplyHalves64(y, choices));
                TS.Store(target, TS.Add64(x, firstSlot));
                TS.Store(target + TS.Count, TS.Add64(y, firstSlot));
            }
        }
    }
}

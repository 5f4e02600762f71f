using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>
/// Where the sparse map's nonzeros fall. The rows are cut into s blocks, and each column has one nonzero in each
/// block. A <em>slot</em> names a nonzero's row and sign: it is 2·row for plus, and 2·row + 1 for minus.
/// </summary>
/// <remarks>
/// One random word w yields several slots. If the block has c choices, the high half of w·c is the choice. The low
/// half is the w for the next block.
/// </remarks>
internal sealed unsafe class SparsePattern
{
    // Leaving 8 of a word's 32 bits unused keeps every joint outcome within 0.4% of its fair chance.
    private const long OutcomesPerWord = 1 << 24;

    private readonly RandomStream _stream;
    private readonly int _slotsPerWord;

    // Two numbers for each block: its number of choices, and then its first slot shifted into the high half.
    private readonly ulong[] _blocks;

    public SparsePattern(MapStage stage)
    {
        var use = stage.Kind == MapKind.Sparse ? StreamUse.Sparse : StreamUse.CountSketch;
        _stream = stage.Key.Stream(use);
        Nonzeros = stage.Nonzeros;
        _blocks = DescribeBlocks(stage.Outputs, Nonzeros);
        _slotsPerWord = CountSlotsPerWord(stage.Outputs, Nonzeros);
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

    /// <summary>The distance in a table from a column's slot in one block to its slot in the next.</summary>
    public static int SlotStride
    {
        [MethodImpl(Compile.Inline)]
        get => 2 * Batch;
    }

    /// <summary>
    /// Where a column's slot in the first block lies. A slot is the high half of its 64-bit table entry.
    /// </summary>
    public static uint* SlotsOf(ulong* table, int column) => (uint*)(table + column) + 1;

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

    private static ulong[] DescribeBlocks(long rows, int blocks)
    {
        ulong[] description = new ulong[2 * blocks];
        for (int block = 0; block < blocks; block++)
        {
            long firstRow = block * rows / blocks;
            long endRow = (block + 1) * rows / blocks;
            ulong choices = (ulong)(2 * (endRow - firstRow));
            ulong firstSlot = (ulong)(2 * firstRow);
            description[2 * block] = choices;
            description[(2 * block) + 1] = firstSlot << 32;
        }

        return description;
    }

    /// <summary>
    /// The most slots whose joint outcomes number at most <see cref="OutcomesPerWord"/>, and at least 1.
    /// </summary>
    private static int CountSlotsPerWord(long rows, int blocks)
    {
        long tallestBlock = (rows + blocks - 1) / blocks;
        long choices = 2 * tallestBlock;
        int slots = 1;
        for (long outcomes = choices * choices; outcomes <= OutcomesPerWord; outcomes *= choices)
        {
            slots++;
        }

        return slots;
    }

    /// <summary>
    /// Each lane serves one column, whose number is its line of the stream. A batch is two vectors, x and y.
    /// </summary>
    private readonly struct DrawLoop(SparsePattern pattern, ulong* columns, ulong* table) : ISimdLoop<double>
    {
        [MethodImpl(Compile.Hot)]
        public void Run<TV, TS>()
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            fixed (ulong* blocks = pattern._blocks)
            {
                ulong* block = blocks;
                ulong* end = blocks + pattern._blocks.Length;
                double* target = (double*)table;
                int perWord = pattern._slotsPerWord;
                for (ulong counter = 0; block < end; counter++)
                {
                    TV low = TS.Load((double*)columns);
                    TV high = TS.Load((double*)columns + TS.Count);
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

        /// <summary>Turns one random word of each column into its slots in the next few blocks.</summary>
        [MethodImpl(Compile.Inline)]
        private static void Spend<TV, TS>(TV x, TV y, int slots, ref ulong* block, ulong* end, ref double* target)
            where TV : unmanaged
            where TS : ISimd<TV, double>
        {
            for (; slots > 0 && block < end; slots--, block += 2, target += 2 * TS.Count)
            {
                TV choices = TS.Create64(block[0]);
                TV firstSlot = TS.Create64(block[1]);
                x = TS.MultiplyHalves64(x, choices);
                y = TS.MultiplyHalves64(y, choices);
                TS.Store(target, TS.Add64(x, firstSlot));
                TS.Store(target + TS.Count, TS.Add64(y, firstSlot));
            }
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>A row of a cell whose score may be under a query's limit.</summary>
internal readonly record struct SignHit(int Place, float Estimate, float Error);

/// <summary>One query's visit to one cell.</summary>
internal struct SignVisit
{
    public SignTable Table;

    /// <summary>The query's squared distance from the cell's centre.</summary>
    public float Square;

    /// <summary>The length that turns a row's spread into its standard error.</summary>
    public float Reach;

    /// <summary>A row is a hit if its estimate, less this many standard errors, is under the limit.</summary>
    public float Confidence;

    public float Limit;

    /// <summary>It has room for all the cell's rows, in whole blocks.</summary>
    public SignHit[] Hits;

    /// <summary>Set by the scan: the number of hits.</summary>
    public int Found;

    /// <summary>Set by the scan: the least estimate of any row.</summary>
    public float Best;
}

/// <summary>Codes that will be scanned next. A scan asks for them a little at a time, while it works.</summary>
internal readonly unsafe struct SignAhead
{
    /// <summary>One of some equal parts of a cell's codes.</summary>
    public SignAhead(SignBlocks blocks, int rows, int part, int parts)
    {
        // The processor follows a huge cell by itself, and would only lose it from cache again.
        const long MostBytes = 128 << 10;
        Bytes = (int)(Math.Min(MostBytes, (long)SignBlocks.BlocksFor(rows) * blocks.BlockBytes) / parts);
        Start = blocks.Start + (part * Bytes);
    }

    public byte* Start { get; }

    public int Bytes { get; }
}

/// <summary>
/// Estimates scores from one-bit codes, by table look-ups in byte shuffles (André, Kermarrec and Le Scouarnec). Two
/// queries at a time share the work of splitting the codes into half-bytes.
/// </summary>
internal unsafe ref struct SignScan(SignBlocks blocks, int rows, Span<SignVisit> visits, SignAhead ahead)
    : ISimdLoop<float>
{
    public const int MostVisits = 2;

    private const int BlockRows = SignBlocks.BlockRows;

    // 16-bit sums hold the look-ups of this many bytes.
    private const int BytesPerFlush = 512;

    private readonly Span<SignVisit> _visits = visits;

    /// <summary>There must be one visit or two. Hits may include places beyond the rows.</summary>
    public static void Scan(SignBlocks blocks, int rows, Span<SignVisit> visits, SignAhead ahead = default)
    {
        var loop = new SignScan(blocks, rows, visits, ahead);
        Simd.Run<float, SignScan>(ref loop);
        GC.KeepAlive(blocks);
    }

    [MethodImpl(Compile.Hot)]
    public readonly void Run<TV, TS>()
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        float* memory = stackalloc float[(MostVisits + 2) * BlockRows];
        float* sums = (float*)Simd.AlignUp(memory);
        float* leasts = sums + (MostVisits * BlockRows);
        for (int i = 0; i < _visits.Length; i++)
        {
            _visits[i].Found = 0;
            TS.Store(leasts + (i * TS.Count), TS.Create(float.PositiveInfinity));
        }

        byte* block = blocks.Start;
        int codeBytes = blocks.CodeBytes;
        byte* wanted = ahead.Start;
        int wantedPerBlock = ((ahead.Bytes / SignBlocks.BlocksFor(rows)) + Simd.CacheLine - 1) & -Simd.CacheLine;
        for (int first = 0; first < rows; first += BlockRows, block += blocks.BlockBytes)
        {
            Simd.PrefetchRange(wanted, wantedPerBlock);
            wanted += wantedPerBlock;
            for (int done = 0; done < codeBytes; done += BytesPerFlush)
            {
                byte* codes = block + ((nint)done * BlockRows);
                int bytes = Math.Min(BytesPerFlush, codeBytes - done);
                byte* tables = _visits[0].Table.Start + (32 * done);
                if (_visits.Length == 1)
                {
                    SumOne<TV, TS>(codes, bytes, tables, sums, adds: done > 0);
                }
                else
                {
                    SumTwo<TV, TS>(codes, bytes, tables, _visits[1].Table.Start + (32 * done), sums, adds: done > 0);
                }
            }

            float* factors = (float*)(block + ((nint)codeBytes * BlockRows));
            for (int i = 0; i < _visits.Length; i++)
            {
                Judge<TV, TS>(ref _visits[i], sums + (i * BlockRows), factors, first, leasts + (i * TS.Count));
            }
        }

        for (int i = 0; i < _visits.Length; i++)
        {
            TV least = TS.Load(leasts + (i * TS.Count));
            least = sizeof(TV) > 32 ? TS.Min(least, TS.Swap(least, 32)) : least;
            least = sizeof(TV) > 16 ? TS.Min(least, TS.Swap(least, 16)) : least;
            least = TS.Min(least, TS.Swap(least, 8));
            TS.Store(sums, TS.Min(least, TS.Swap(least, 4)));
            _visits[i].Best = sums[0];
        }
    }

    /// <summary>A query alone waits on memory, so it asks for the codes ahead.</summary>
    [MethodImpl(Compile.Hot)]
    private static void SumOne<TV, TS>(byte* codes, int bytes, byte* tables, float* sums, bool adds)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV nibbles = TS.Create32(0x0F0F0F0F);
        for (int part = 0; part < BlockRows; part += sizeof(TV))
        {
            TV all = default;
            TV odd = default;
            byte* code = codes + part;
            for (byte* table = tables, end = tables + (32 * bytes); table < end; table += 64, code += 2 * BlockRows)
            {
                Simd.PrefetchNear(code + (32 * BlockRows));
                Simd.PrefetchNear(code + (33 * BlockRows));
                Split<TV, TS>(code, nibbles, out TV a, out TV b);
                Split<TV, TS>(code + BlockRows, nibbles, out TV c, out TV d);
                AddLookUps<TV, TS>(table, a, b, c, d, ref all, ref odd);
            }

            Flush<TV, TS>(all, odd, sums + (part / 4), adds);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void SumTwo<TV, TS>(byte* codes, int bytes, byte* tables, byte* secondTables, float* sums, bool adds)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV nibbles = TS.Create32(0x0F0F0F0F);
        for (int part = 0; part < BlockRows; part += sizeof(TV))
        {
            TV all = default;
            TV odd = default;
            TV secondAll = default;
            TV secondOdd = default;
            byte* code = codes + part;
            byte* second = secondTables;
            for (byte* table = tables, end = tables + (32 * bytes); table < end; table += 64, second += 64)
            {
                Split<TV, TS>(code, nibbles, out TV a, out TV b);
                Split<TV, TS>(code + BlockRows, nibbles, out TV c, out TV d);
                AddLookUps<TV, TS>(table, a, b, c, d, ref all, ref odd);
                AddLookUps<TV, TS>(second, a, b, c, d, ref secondAll, ref secondOdd);
                code += 2 * BlockRows;
            }

            Flush<TV, TS>(all, odd, sums + (part / 4), adds);
            Flush<TV, TS>(secondAll, secondOdd, sums + BlockRows + (part / 4), adds);
        }
    }

    [MethodImpl(Compile.Inline)]
    private static void Split<TV, TS>(byte* code, TV nibbles, out TV low, out TV high)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV both = TS.Load((float*)code);
        low = TS.And(both, nibbles);
        high = TS.And(TS.ShiftRight16(both, 4), nibbles);
    }

    /// <summary>Each 16-bit lane holds two rows. One sum takes both, and the other the odd row alone.</summary>
    [MethodImpl(Compile.Inline)]
    private static void AddLookUps<TV, TS>(byte* table, TV a, TV b, TV c, TV d, ref TV all, ref TV odd)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV sum = TS.Add16(
            TS.Add16(TS.LookUp(table, a), TS.LookUp(table + 16, b)),
            TS.Add16(TS.LookUp(table + 32, c), TS.LookUp(table + 48, d))
        );
        all = TS.Add16(all, sum);
        odd = TS.Add16(odd, TS.ShiftRight16(sum, 8));
    }

    /// <summary>The four bytes of a 32-bit lane belong to rows that lie 16 apart.</summary>
    [MethodImpl(Compile.Inline)]
    private static void Flush<TV, TS>(TV all, TV odd, float* sums, bool adds)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        TV even = TS.Subtract16(all, TS.ShiftLeft16(odd, 8));
        TV lowHalves = TS.Create32(ushort.MaxValue);
        Put<TV, TS>(TS.And(even, lowHalves), sums, adds);
        Put<TV, TS>(TS.And(odd, lowHalves), sums + 16, adds);
        Put<TV, TS>(TS.ShiftRight32(even, 16), sums + 32, adds);
        Put<TV, TS>(TS.ShiftRight32(odd, 16), sums + 48, adds);
    }

    [MethodImpl(Compile.Inline)]
    private static void Put<TV, TS>(TV whole, float* sums, bool adds)
        where TV : unmanaged
        where TS : ISimd<TV, float> => TS.Store(sums, adds ? TS.Add32(whole, TS.Load(sums)) : whole);

    /// <summary>Turns a block's sums into estimates, which take their place, and lists the hits.</summary>
    [MethodImpl(Compile.Inline)]
    private static void Judge<TV, TS>(ref SignVisit visit, float* sums, float* factors, int firstRow, float* leasts)
        where TV : unmanaged
        where TS : ISimd<TV, float>
    {
        float* slopes = factors + BlockRows;
        float* spreads = slopes + BlockRows;
        TV negatedStep = TS.Create(-visit.Table.Step);
        TV negatedFloor = TS.Create(-visit.Table.Floor);
        TV square = TS.Create(visit.Square);
        TV bySpread = TS.Create(-visit.Confidence * visit.Reach);
        TV bySlope = TS.Create(-visit.Confidence * visit.Table.Error);
        TV limit = TS.Create(visit.Limit);
        TV least = TS.Load(leasts);
        ulong hits = 0;
        for (int row = 0; row < BlockRows; row += TS.Count)
        {
            TV slope = TS.Load(slopes + row);
            TV product = TS.MultiplyAdd(TS.ToFloat32(TS.Load(sums + row)), negatedStep, negatedFloor);
            TV estimate = TS.MultiplyAdd(slope, product, TS.Add(TS.Load(factors + row), square));
            TV bound = TS.MultiplyAdd(TS.Load(spreads + row), bySpread, TS.MultiplyAdd(slope, bySlope, estimate));
            least = TS.Min(least, estimate);
            hits |= TS.TopBits(TS.LessThan(bound, limit)) << row;
            TS.Store(sums + row, estimate);
        }

        TS.Store(leasts, least);
        for (; hits != 0; hits &= hits - 1)
        {
            int row = BitOperations.TrailingZeroCount(hits);
            float error = (spreads[row] * visit.Reach) + (slopes[row] * visit.Table.Error);
            visit.Hits[visit.Found++] = new(firstRow + row, sums[row], error);
        }
    }
}

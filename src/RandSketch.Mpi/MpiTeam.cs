using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using Native = MPI.Unsafe;

namespace RandSketch.Mpi;

/// <summary>
/// MPI's collectives over all ranks. Before each, the ranks tell one another which call they are making. A rank
/// that has failed or left says so there, so the others stop with its message and none waits for ever.
/// </summary>
internal sealed unsafe class MpiTeam(int rank, int size) : ITeam
{
    // MPI counts in 32 bits, and each piece is copied.
    private const int MostSummedAtOnce = 1 << 26;

    private string? _whyBroken;

    private enum Call
    {
        Sum,
        Gather,
        PassToFirst,
        Leave,
        Fail,
    }

    public int Rank => rank;

    public int Size => size;

    /// <summary>It asks MPI itself, since the application may have started MPI through another binding.</summary>
    public static MpiTeam OfAllRanks()
    {
        Check(Native.MPI_Comm_rank(Native.MPI_COMM_WORLD, out int rank));
        Check(Native.MPI_Comm_size(Native.MPI_COMM_WORLD, out int size));
        return new(rank, size);
    }

    public void Sum<T>(Span<T> values)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Require(Meet(Call.Sum, (long)values.Length * sizeof(T), null));
        for (long first = 0; first < values.Length; first += MostSummedAtOnce)
        {
            var sums = values.Slice((int)first, (int)Math.Min(MostSummedAtOnce, values.Length - first));
            fixed (T* own = sums.ToArray())
            fixed (T* target = sums)
            {
                Check(
                    Native.MPI_Allreduce(
                        (nint)own,
                        (nint)target,
                        sums.Length,
                        sizeof(T) == sizeof(float) ? Native.MPI_FLOAT : Native.MPI_DOUBLE,
                        Native.MPI_SUM,
                        Native.MPI_COMM_WORLD
                    )
                );
            }
        }
    }

    public T[][] Gather<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Exchange(values, Require(Meet(Call.Gather, (long)values.Length * sizeof(T), null)));

    /// <summary>
    /// Moves what one rank's stream holds into rank 0's. The other ranks' must be empty. It is false for all if there
    /// was nothing.
    /// </summary>
    public bool PassToFirst(MemoryStream parcel)
    {
        int[] counts = Array.ConvertAll(Require(Meet(Call.PassToFirst, parcel.Length, null)), length => (int)length);
        parcel.SetLength(rank == 0 ? counts.Sum() : parcel.Length);
        fixed (byte* bytes = parcel.GetBuffer())
        {
            Check(
                Native.MPI_Gatherv(
                    rank == 0 ? 0 : (nint)bytes,
                    counts[rank],
                    Native.MPI_BYTE,
                    rank == 0 ? (nint)bytes : 0,
                    counts,
                    new int[size],
                    Native.MPI_BYTE,
                    0,
                    Native.MPI_COMM_WORLD
                )
            );
        }

        return counts.Sum() > 0;
    }

    /// <summary>Makes the others' next call throw, with this message.</summary>
    public void Fail(string message) => Meet(Call.Fail, 0, message);

    /// <summary>Meets the others a last time.</summary>
    public void Leave() => Meet(Call.Leave, 0, "it left the job early.");

    private static void Check(int status)
    {
        if (status != Native.MPI_SUCCESS)
        {
            throw new IOException($"An MPI call failed with code {status}. Another rank has probably died.");
        }
    }

    private long[] Require(long[]? lengths) => lengths ?? throw new IOException(_whyBroken);

    /// <summary>Every rank's length in bytes, or null if the job is broken.</summary>
    private long[]? Meet(Call call, long bytes, string? excuse)
    {
        if (_whyBroken is not null)
        {
            return null;
        }

        Announcement[] all = FromEachRank(new Announcement(call, bytes));
        bool IsInStep(Announcement other) => other.Call == call && (call != Call.Sum || other.Bytes == bytes);
        if (call != Call.Fail && all.All(IsInStep))
        {
            return Array.ConvertAll(all, other => other.Bytes);
        }

        // A failure explains more than a rank that merely left.
        bool anotherFailed = call != Call.Fail && all.Any(other => other.Call == Call.Fail);
        _whyBroken = FirstReason(excuse is null || anotherFailed ? "" : $"rank {rank}: {excuse}");
        return null;
    }

    /// <summary>The reason of the first rank that gives one.</summary>
    private string FirstReason(string ownReason)
    {
        byte[] text = Encoding.UTF8.GetBytes(ownReason);
        byte[][] reasons = Exchange<byte>(text, FromEachRank<long>(text.Length));
        if (Array.Find(reasons, reason => reason.Length > 0) is { } first)
        {
            return Encoding.UTF8.GetString(first);
        }

        return "The ranks fell out of step. "
            + "All need the same options and the same width of rows, and CPUs with the same instruction set.";
    }

    private T[] FromEachRank<T>(T own)
        where T : unmanaged
    {
        long[] lengths = [.. Enumerable.Repeat((long)sizeof(T), size)];
        return Array.ConvertAll(Exchange([own], lengths), values => values[0]);
    }

    private T[][] Exchange<T>(ReadOnlySpan<T> values, long[] byteLengths)
        where T : unmanaged
    {
        if (byteLengths.Sum() > Array.MaxLength)
        {
            throw new InsufficientMemoryException(
                $"This step brings {byteLengths.Sum() / 1e9:G2} GB together on one rank, and MPI's limit is 2 GB."
            );
        }

        int[] counts = Array.ConvertAll(byteLengths, length => (int)length);
        int[] starts = new int[size];
        for (int i = 1; i < size; i++)
        {
            starts[i] = starts[i - 1] + counts[i - 1];
        }

        byte[] all = new byte[starts[^1] + counts[^1]];
        fixed (byte* own = MemoryMarshal.AsBytes(values))
        fixed (byte* target = all)
        {
            Check(
                Native.MPI_Allgatherv(
                    (nint)own,
                    counts[rank],
                    Native.MPI_BYTE,
                    (nint)target,
                    counts,
                    starts,
                    Native.MPI_BYTE,
                    Native.MPI_COMM_WORLD
                )
            );
        }

        return
        [
            .. starts.Zip(counts, (start, count) => MemoryMarshal.Cast<byte, T>(all.AsSpan(start, count)).ToArray()),
        ];
    }

    /// <summary>Which call a rank is about to make, and with how many bytes.</summary>
    private readonly record struct Announcement(Call Call, long Bytes);
}

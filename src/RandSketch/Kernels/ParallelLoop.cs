using System.Runtime.ExceptionServices;

namespace RandSketch;

/// <summary>
/// Hands numbered pieces of work to the calling thread and to pool threads. The caller never waits for a
/// thread that has not started, so a busy pool slows a loop down but cannot stall it.
/// </summary>
internal sealed class ParallelLoop : IThreadPoolWorkItem
{
    /// <summary>
    /// For loops that do little to each row: enough rows that handing out a piece costs little beside it.
    /// </summary>
    public const int RowsPerPiece = 256;

    // The last piece usually ends within microseconds, sooner than a sleeping thread wakes.
    private const int SpinsBeforeSleeping = 2000;

    private readonly object _gate = new();
    private readonly int _pieces;
    private readonly Action<int, int> _body;
    private readonly CancellationToken _cancellation;
    private long _nextPiece;
    private int _nextWorker;
    private int _active;
    private int _failedPiece = int.MaxValue;
    private volatile ExceptionDispatchInfo? _failure;

    private ParallelLoop(int pieces, Action<int, int> body, CancellationToken cancellation)
    {
        _pieces = pieces;
        _body = body;
        _cancellation = cancellation;
    }

    /// <summary>How many workers a loop uses; worker numbers are below this.</summary>
    public static int Workers(int pieces, RunOptions run) => Math.Max(1, Math.Min(pieces, run.Threads));

    /// <summary>
    /// Calls <paramref name="body"/>(piece, worker) for each piece. If several throw, the lowest piece's
    /// exception comes out, so errors do not depend on the thread count.
    /// </summary>
    public static void For(int pieces, RunOptions run, Action<int, int> body)
    {
        var loop = new ParallelLoop(pieces, body, run.Cancellation);
        for (int helper = 1; helper < Workers(pieces, run); helper++)
        {
            ThreadPool.UnsafeQueueUserWorkItem(loop, preferLocal: false);
        }

        loop.Execute();
        loop.WaitForHelpers();
        loop._failure?.Throw();
        run.Cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>
    /// Calls <paramref name="body"/>(first, count) for consecutive ranges of at most <paramref name="grain"/> items.
    /// </summary>
    public static void ForRanges(int items, int grain, RunOptions run, Action<int, int> body)
    {
        int pieces = (int)(((long)items + grain - 1) / grain);
        For(pieces, run, (piece, _) =>
        {
            int first = piece * grain;
            body(first, Math.Min(grain, items - first));
        });
    }

    public void Execute()
    {
        Interlocked.Increment(ref _active);
        int worker = Interlocked.Increment(ref _nextWorker) - 1;
        while (_failure is null && !_cancellation.IsCancellationRequested)
        {
            long piece = Interlocked.Increment(ref _nextPiece) - 1;
            if (piece >= _pieces)
            {
                break;
            }

            RunPiece((int)piece, worker);
        }

        int stillActive = Interlocked.Decrement(ref _active);
        if (stillActive == 0)
        {
            lock (_gate)
            {
                Monitor.Pulse(_gate);
            }
        }
    }

    private void RunPiece(int piece, int worker)
    {
        try
        {
            _body(piece, worker);
        }
        catch (Exception exception)
        {
            lock (_gate)
            {
                if (piece < _failedPiece)
                {
                    _failedPiece = piece;
                    _failure = ExceptionDispatchInfo.Capture(exception);
                }
            }
        }
    }

    private void WaitForHelpers()
    {
        for (int spin = 0; spin < SpinsBeforeSleeping && Volatile.Read(ref _active) > 0; spin++)
        {
            Thread.SpinWait(1);
        }

        lock (_gate)
        {
            while (Volatile.Read(ref _active) > 0)
            {
                Monitor.Wait(_gate);
            }
        }
    }
}

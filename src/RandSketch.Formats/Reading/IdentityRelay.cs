namespace RandSketch.Formats;

/// <summary>
/// Carries ids from a file to its writer by row position. A pass that runs in step with the writer supplies
/// them as it goes; for any rows that none has supplied, the relay reads the file itself.
/// </summary>
internal sealed class IdentityRelay(MatrixFile file) : IDisposable
{
    // Bounds the ids that wait for a writer. Those past it are dropped, and read from the file when they are needed.
    private const long QueuedBytesLimit = 16 << 20;

    // Estimates of what a row's array and a cell take in memory, beside the text.
    private const int RowOverheadBytes = 32;
    private const int CellOverheadBytes = 40;

    private readonly Lock _gate = new();
    private readonly Queue<Cell[]> _queue = new();
    private long _queuedBytes;
    private long _nextRowToQueue;
    private IEnumerator<Block<double>>? _ownPass;
    private long _ownPassRows;
    private bool _isClaimed;

    /// <summary>A stream's first ids are kept even before there is a writer, since they cannot be read again.</summary>
    public bool WantsRows => _isClaimed || !file.CanReread;

    /// <summary>
    /// The first writer gets the relay that passes supply. Further writers get one that reads for itself.
    /// </summary>
    public IdentityRelay Claim()
    {
        if (!_isClaimed)
        {
            _isClaimed = true;
            return this;
        }

        if (!file.CanReread)
        {
            throw new InvalidOperationException($"{file.Name} can be read once, so only one writer can take its ids.");
        }

        return new IdentityRelay(file);
    }

    /// <summary>A pass calls this with the ids of each block that it reads.</summary>
    public void Offer(long firstRow, Cell[][] rows)
    {
        lock (_gate)
        {
            // A writer could not get a stream's ids again, so those are kept past the limit.
            bool mustKeep = _isClaimed && !file.CanReread;
            if (mustKeep || _queuedBytes < QueuedBytesLimit)
            {
                Enqueue(firstRow, rows);
            }
        }
    }

    /// <summary>The ids of the writer's next rows.</summary>
    public Cell[][] Take(int count, RunOptions run)
    {
        lock (_gate)
        {
            return Cell.Rows(count, _ => Dequeue(run));
        }
    }

    public void Dispose() => _ownPass?.Dispose();

    private static long BytesOf(Cell[] row)
    {
        long bytes = RowOverheadBytes;
        foreach (var cell in row)
        {
            bytes += CellOverheadBytes + ((long)sizeof(char) * (cell.Text?.Length ?? 0));
        }

        return bytes;
    }

    /// <summary>Queues only the rows that continue the queue, so that no row is repeated or left out.</summary>
    private void Enqueue(long firstRow, Cell[][] rows)
    {
        while (_nextRowToQueue >= firstRow && _nextRowToQueue < firstRow + rows.Length)
        {
            var row = rows[_nextRowToQueue - firstRow];
            _queue.Enqueue(row);
            _queuedBytes += BytesOf(row);
            _nextRowToQueue++;
        }
    }

    private Cell[] Dequeue(RunOptions run)
    {
        while (_queue.Count == 0)
        {
            ReadAhead(run);
        }

        _queuedBytes -= BytesOf(_queue.Peek());
        return _queue.Dequeue();
    }

    /// <summary>Reads one more block in the relay's own pass.</summary>
    private void ReadAhead(RunOptions run)
    {
        if (!file.CanReread)
        {
            throw new InvalidOperationException(
                $"{file.Name} can be read once: create the writer before reading, and write no rows ahead of it."
            );
        }

        _ownPass ??= file.Pass<double>(run.Silent, withIdentity: true).GetEnumerator();
        if (!_ownPass.MoveNext())
        {
            throw new InvalidOperationException(
                $"More rows were written than {file.Name} has ids for ({_ownPassRows})."
            );
        }

        var block = _ownPass.Current;
        Enqueue(_ownPassRows, block.Identity!);
        _ownPassRows += block.Values.Rows;
    }
}

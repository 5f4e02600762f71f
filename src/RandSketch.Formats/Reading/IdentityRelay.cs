namespace RandSketch.Formats;

/// <summary>
/// Carries ids from a file to its writer by row position. A pass that runs in step with the writer supplies
/// them as it goes; for any rows that none has supplied, the relay reads the file itself.
/// </summary>
internal sealed class IdentityRelay(MatrixFile file) : IDisposable
{
    private const long QueuedBytesLimit = 16 << 20;

    private readonly Lock _gate = new();
    private readonly Queue<Cell[]> _queue = new();
    private long _queuedBytes;
    private long _nextRow;
    private IEnumerator<Block<double>>? _ownPass;
    private long _ownRow;
    private bool _isClaimed;

    /// <summary>A stream's first ids are kept even before there is a writer, since they cannot be read again.</summary>
    public bool WantsRows => _isClaimed || !file.CanReread;

    /// <summary>The first writer gets the relay that passes supply. Further writers get one that reads for itself.</summary>
    public IdentityRelay Claim()
    {
        if (_isClaimed)
        {
            return file.CanReread
                ? new IdentityRelay(file)
                : throw new InvalidOperationException(
                    $"{file.Name} can be read once, so only one writer can take its ids."
                );
        }

        _isClaimed = true;
        return this;
    }

    public void Offer(long firstRow, Cell[][] rows)
    {
        lock (_gate)
        {
            if (_queuedBytes < QueuedBytesLimit || (_isClaimed && !file.CanReread))
            {
                Enqueue(firstRow, rows);
            }
        }
    }

    public Cell[][] Take(int count, RunOptions run)
    {
        lock (_gate)
        {
            var rows = new Cell[count][];
            for (int row = 0; row < count; row++)
            {
                while (_queue.Count == 0)
                {
                    ReadAhead(run);
                }

                rows[row] = _queue.Dequeue();
                _queuedBytes -= BytesOf(rows[row]);
            }

            return rows;
        }
    }

    public void Dispose() => _ownPass?.Dispose();

    private static long BytesOf(Cell[] row)
    {
        long bytes = 32;
        foreach (var cell in row)
        {
            bytes += 40 + (2L * (cell.Text?.Length ?? 0));
        }

        return bytes;
    }

    private void Enqueue(long firstRow, Cell[][] rows)
    {
        while (_nextRow >= firstRow && _nextRow < firstRow + rows.Length)
        {
            var row = rows[_nextRow++ - firstRow];
            _queue.Enqueue(row);
            _queuedBytes += BytesOf(row);
        }
    }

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
            throw new InvalidOperationException($"More rows were written than {file.Name} has ids for ({_ownRow}).");
        }

        Enqueue(_ownRow, _ownPass.Current.Identity!);
        _ownRow += _ownPass.Current.Values.Rows;
    }
}

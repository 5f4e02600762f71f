namespace RandSketch;

/// <summary>
/// Counts the calls that use some memory, and releases it when it has been disposed and the last has ended.
/// </summary>
internal sealed class Lease(object owner, MappedFile? memory, Action release) : IDisposable
{
    private readonly Lock _gate = new();

    // The lease itself is one holder, until it is disposed.
    private int _holders = 1;
    private bool _disposed;

    /// <summary>Keeps the memory until the result is disposed.</summary>
    public Holder Hold()
    {
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, owner);
            memory?.RequireIntact();
            _holders++;
            return new Holder(this);
        }
    }

    public void Dispose()
    {
        lock (_gate)
        {
            if (!_disposed)
            {
                _disposed = true;
                Drop();
            }
        }
    }

    private void Drop()
    {
        lock (_gate)
        {
            _holders--;
            if (_holders == 0)
            {
                release();
            }
        }
    }

    public readonly struct Holder(Lease lease) : IDisposable
    {
        public void Dispose() => lease.Drop();
    }
}

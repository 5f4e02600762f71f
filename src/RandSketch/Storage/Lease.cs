namespace RandSketch;

/// <summary>
/// Counts the calls that use some memory, and releases it when it has been disposed and the last has ended.
/// </summary>
internal sealed class Lease(object owner, MappedFile? memory, Action release) : IDisposable
{
    private const int LongestPauseMilliseconds = 100;

    // Held by a caller that wants to be alone, and taken first.
    private readonly Lock _pause = new();
    private readonly Lock _gate = new();

    // The lease itself is one holder, until it is disposed.
    private int _holders = 1;
    private bool _disposed;

    /// <summary>Keeps the memory until the result is disposed.</summary>
    public Holder Hold()
    {
        using var unpaused = _pause.EnterScope();
        lock (_gate)
        {
            ObjectDisposedException.ThrowIf(_disposed, owner);
            memory?.RequireIntact();
            _holders++;
            return new Holder(this);
        }
    }

    /// <summary>
    /// Runs a holder's work while no other call uses the memory. It does nothing if those in progress do not end soon.
    /// </summary>
    public void RunAloneIfSoon(Action work)
    {
        using var paused = _pause.EnterScope();
        if (SpinWait.SpinUntil(HasOneCall, LongestPauseMilliseconds))
        {
            work();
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

    private bool HasOneCall()
    {
        lock (_gate)
        {
            return _holders == (_disposed ? 1 : 2);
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

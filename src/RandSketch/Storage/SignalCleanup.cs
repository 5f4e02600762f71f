using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Runs an action if a signal that ends processes arrives before this is disposed. The signal then takes its course,
/// and the handlers are in place only while some cleanup is waiting.
/// </summary>
internal sealed class SignalCleanup : IDisposable
{
    private static readonly Lock Gate = new();
    private static readonly List<SignalCleanup> Waiting = [];
    private static readonly List<PosixSignalRegistration> Handlers = [];

    private readonly Action _cleanUp;

    /// <param name="cleanUp">It must leave its owner usable, because the application may handle the signal and go on.</param>
    public SignalCleanup(Action cleanUp)
    {
        _cleanUp = cleanUp;
        lock (Gate)
        {
            Waiting.Add(this);
            if (Waiting.Count == 1)
            {
                Listen();
            }
        }
    }

    public void Dispose()
    {
        lock (Gate)
        {
            if (Waiting.Remove(this) && Waiting.Count == 0)
            {
                Handlers.ForEach(handler => handler.Dispose());
                Handlers.Clear();
            }
        }
    }

    /// <summary>Signals for faults, such as SIGSEGV, and the first real-time ones belong to the runtime.</summary>
    private static int[] NumberedSignals()
    {
        if (OperatingSystem.IsLinux())
        {
            // USR1, USR2, ALRM, STKFLT, XCPU, XFSZ, VTALRM, PROF, IO, PWR, SYS, and the real-time signals.
            return [10, 12, 14, 16, 24, 25, 26, 27, 29, 30, 31, .. Enumerable.Range(36, 29)];
        }

        // SYS, ALRM, XCPU, XFSZ, VTALRM, PROF, USR1 and USR2.
        return OperatingSystem.IsMacOS() || OperatingSystem.IsFreeBSD() ? [12, 14, 24, 25, 26, 27, 30, 31] : [];
    }

    private static void Listen()
    {
        PosixSignal[] named = [PosixSignal.SIGHUP, PosixSignal.SIGINT, PosixSignal.SIGQUIT, PosixSignal.SIGTERM];
        foreach (var signal in named.Concat(Array.ConvertAll(NumberedSignals(), number => (PosixSignal)number)))
        {
            try
            {
                Handlers.Add(PosixSignalRegistration.Create(signal, CleanUpAll));
            }
            catch (Exception exception) when (exception is PlatformNotSupportedException or IOException)
            {
                // A signal that cannot be caught here can only leave a hidden file behind.
            }
        }
    }

    /// <summary>The newest go first, so that files go before the folder that was made for them.</summary>
    private static void CleanUpAll(PosixSignalContext _)
    {
        SignalCleanup[] waiting;
        lock (Gate)
        {
            waiting = [.. Waiting];
        }

        for (int i = waiting.Length - 1; i >= 0; i--)
        {
            try
            {
                waiting[i]._cleanUp();
            }
            catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
            {
                // The rest can still be removed.
            }
        }
    }
}

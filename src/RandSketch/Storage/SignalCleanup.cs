using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>
/// Runs an action if a signal that ends processes arrives before this is disposed. The signal then takes its course.
/// The handlers are in place only while some cleanup is waiting.
/// </summary>
internal sealed class SignalCleanup : IDisposable
{
    // Linux's real-time signals run from 32 to 64. The first few belong to the C library and the runtime.
    private const int FirstFreeRealTimeSignal = 36;
    private const int LastRealTimeSignal = 64;

    private static readonly Lock Gate = new();
    private static readonly List<SignalCleanup> Waiting = [];
    private static readonly List<PosixSignalRegistration> Handlers = [];

    private readonly Action _cleanUp;

    /// <param name="cleanUp">
    /// It must leave its owner usable, because the application may handle the signal and go on.
    /// </param>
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
            bool wasWaiting = Waiting.Remove(this);
            if (wasWaiting && Waiting.Count == 0)
            {
                StopListening();
            }
        }
    }

    /// <summary>
    /// The signals that end a process and that .NET has no name for. Those for faults, such as SIGSEGV, are left to the
    /// runtime.
    /// </summary>
    private static int[] NumberedSignals()
    {
        if (OperatingSystem.IsLinux())
        {
            var realTime = Enumerable.Range(FirstFreeRealTimeSignal, LastRealTimeSignal - FirstFreeRealTimeSignal + 1);

            // USR1, USR2, ALRM, STKFLT, XCPU, XFSZ, VTALRM, PROF, IO, PWR and SYS.
            return [10, 12, 14, 16, 24, 25, 26, 27, 29, 30, 31, .. realTime];
        }

        if (OperatingSystem.IsMacOS() || OperatingSystem.IsFreeBSD())
        {
            // SYS, ALRM, XCPU, XFSZ, VTALRM, PROF, USR1 and USR2.
            return [12, 14, 24, 25, 26, 27, 30, 31];
        }

        return [];
    }

    private static void Listen()
    {
        PosixSignal[] named = [PosixSignal.SIGHUP, PosixSignal.SIGINT, PosixSignal.SIGQUIT, PosixSignal.SIGTERM];
        PosixSignal[] numbered = Array.ConvertAll(NumberedSignals(), number => (PosixSignal)number);
        foreach (var signal in named.Concat(numbered))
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

    private static void StopListening()
    {
        foreach (var handler in Handlers)
        {
            handler.Dispose();
        }

        Handlers.Clear();
    }

    /// <summary>
    /// Runs the newest cleanup first, so that files are removed before the folder that was made for them.
    /// </summary>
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

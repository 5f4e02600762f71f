namespace RandSketch.Cli;

/// <summary>One line on the terminal, redrawn in place. A run shorter than half a second never shows it.</summary>
internal sealed class ProgressLine : IProgress<WorkProgress>
{
    private const int FirstDrawMilliseconds = 500;

    // Often enough to look alive, and seldom enough that writing costs nothing.
    private const int RedrawMilliseconds = 100;

    private readonly Lock _gate = new();
    private long _nextDraw = Environment.TickCount64 + FirstDrawMilliseconds;

    // The length of the text on the screen, which the next text must cover.
    private int _width;

    public void Report(WorkProgress value)
    {
        lock (_gate)
        {
            if (Environment.TickCount64 < _nextDraw)
            {
                return;
            }

            _nextDraw = Environment.TickCount64 + RedrawMilliseconds;
            string text = value.Total is > 0 and long total
                ? $"{value.Stage}: {100.0 * value.Done / total:F0}%"
                : $"{value.Stage}: {value.Done:N0}";
            Console.Error.Write($"\r{text.PadRight(_width)}");
            _width = text.Length;
        }
    }

    public void Erase()
    {
        lock (_gate)
        {
            if (_width > 0)
            {
                Console.Error.Write($"\r{new string(' ', _width)}\r");
                _width = 0;
            }
        }
    }
}

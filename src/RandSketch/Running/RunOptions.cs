namespace RandSketch;

/// <summary>How a long call runs. Nothing here changes its result.</summary>
public sealed record RunOptions
{
    internal static RunOptions Default { get; } = new();

    internal static RunOptions OneThread { get; } = new() { Threads = 1 };

    /// <summary>The most threads to use. The default is one for each core.</summary>
    public int Threads
    {
        get;
        init =>
            field =
                value >= 1
                    ? value
                    : throw new ArgumentOutOfRangeException(
                        nameof(Threads),
                        $"The thread count must be at least 1, but is {value}."
                    );
    } = Environment.ProcessorCount;

    /// <summary>Hears how far the call has come. It may be called from any thread.</summary>
    public IProgress<WorkProgress>? Progress { get; init; }

    /// <summary>Stops the call with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken Cancellation { get; init; }

    /// <summary>The options for a step whose progress the caller reports itself.</summary>
    internal RunOptions Silent => Progress is null ? this : this with { Progress = null };
}

/// <summary>How far one stage of a long call has come.</summary>
/// <param name="Stage">What is being done, in a word or two.</param>
/// <param name="Done">The units of work finished.</param>
/// <param name="Total">The units of work in the stage, if known.</param>
public readonly record struct WorkProgress(string Stage, long Done, long? Total);

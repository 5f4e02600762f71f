using System.Collections.Concurrent;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>Results go to standard output; notes, warnings and progress go to standard error.</summary>
internal sealed class Terminal(bool json, bool quiet) : IDisposable
{
    private readonly ProgressLine? _progress = quiet || Console.IsErrorRedirected ? null : new ProgressLine();
    private readonly ConcurrentDictionary<string, bool> _noted = new();

    public IProgress<WorkProgress>? Progress => _progress;

    /// <summary>Set when standard output carries the data, which sends the result to standard error.</summary>
    public bool OutputCarriesData { get; set; }

    /// <summary>Set on all ranks but the first. They print only notes, which are about their own files.</summary>
    public bool Follows { get; set; }

    /// <summary>A file that is opened twice has its notes twice, so repeats are dropped.</summary>
    public void Note(string message)
    {
        if (!quiet && _noted.TryAdd(message, true))
        {
            Write(Console.Error, $"note: {message}");
        }
    }

    public void Notes(IEnumerable<string> messages)
    {
        foreach (string message in messages)
        {
            Note(message);
        }
    }

    public void Warn(string message)
    {
        if (!Follows)
        {
            Write(Console.Error, $"warning: {message}");
        }
    }

    /// <summary>The exit status of a run that finished: with a <paramref name="miss"/>, the accuracy asked for was not met.</summary>
    public int Verdict(string? miss)
    {
        if (miss is not null && !Follows)
        {
            Write(Console.Error, $"error: {miss}");
        }

        return miss is null ? ExitStatus.Done : ExitStatus.AccuracyMissed;
    }

    /// <summary>Prints the result, as the members of one JSON object or as lines of text.</summary>
    public void Result(Action<Utf8JsonWriter> writeMembers, Func<IEnumerable<string>> lines)
    {
        var target = OutputCarriesData ? Console.Error : Console.Out;
        if (json && !Follows)
        {
            Write(target, ToJson(writeMembers));
        }
        else if (!quiet && !Follows)
        {
            Write(target, string.Join(Environment.NewLine, lines()));
        }
    }

    public void Dispose() => _progress?.Erase();

    private static string ToJson(Action<Utf8JsonWriter> writeMembers)
    {
        using var text = new MemoryStream();
        using (
            var writer = new Utf8JsonWriter(
                text,
                new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            writer.WriteStartObject();
            writeMembers(writer);
            writer.WriteEndObject();
        }

        return Encoding.UTF8.GetString(text.ToArray());
    }

    private void Write(TextWriter target, string text)
    {
        _progress?.Erase();
        target.WriteLine(text);
    }
}

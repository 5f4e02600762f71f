using System.Collections.Concurrent;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using RandSketch.Formats;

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

    /// <summary>Under <c>--missing drop</c>, gives what the first input lost, once that has been read.</summary>
    public Func<DroppedRows?>? FindDropped { get; set; }

    public DroppedRows? Dropped => FindDropped?.Invoke();

    /// <summary>A file that is opened twice has its notes twice, so repeats are dropped.</summary>
    public void Note(string message)
    {
        if (quiet)
        {
            return;
        }

        bool isNew = _noted.TryAdd(message, true);
        if (isNew)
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

    /// <summary>
    /// Returns the exit status of a run that finished. A <paramref name="miss"/> says why the accuracy that was asked
    /// for was not met, and is printed as an error.
    /// </summary>
    public int Verdict(string? miss)
    {
        if (miss is null)
        {
            return ExitStatus.Done;
        }

        if (!Follows)
        {
            Write(Console.Error, $"error: {miss}");
        }

        return ExitStatus.AccuracyMissed;
    }

    /// <summary>Prints the result, as the members of one JSON object or as lines of text.</summary>
    public void Result(Action<Utf8JsonWriter> writeMembers, Func<IEnumerable<string>> lines)
    {
        if (Follows)
        {
            return;
        }

        var target = OutputCarriesData ? Console.Error : Console.Out;
        if (json)
        {
            Write(target, ToJson(writeMembers));
        }
        else if (!quiet)
        {
            Write(target, string.Join(Environment.NewLine, lines()));
        }
    }

    public void Dispose() => _progress?.Erase();

    private string ToJson(Action<Utf8JsonWriter> writeMembers)
    {
        // The default encoder is meant for HTML, and would escape + and accented letters.
        var options = new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using var bytes = new MemoryStream();
        using var writer = new Utf8JsonWriter(bytes, options);
        writer.WriteStartObject();
        writeMembers(writer);
        if (Dropped is { } dropped)
        {
            writer.WriteNumbers("dropped_rows", dropped.Rows.Select(row => (double)row));
        }

        writer.WriteEndObject();
        writer.Flush();
        return Encoding.UTF8.GetString(bytes.ToArray());
    }

    private void Write(TextWriter target, string text)
    {
        _progress?.Erase();
        target.WriteLine(text);
    }
}

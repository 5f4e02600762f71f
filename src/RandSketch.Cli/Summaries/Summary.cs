using System.Text.Json;

namespace RandSketch.Cli;

/// <summary>What a command prints when its work is done: warnings and notes, then the result as JSON or text.</summary>
internal abstract class Summary
{
    public void Print(Terminal terminal)
    {
        PrintRemarks(terminal);
        terminal.Result(WriteJson, Lines);
    }

    /// <summary>Prints the warnings and notes that come before the result.</summary>
    protected virtual void PrintRemarks(Terminal terminal) { }

    /// <summary>Writes the members of the object that <c>--json</c> prints.</summary>
    protected abstract void WriteJson(Utf8JsonWriter json);

    /// <summary>The result as text.</summary>
    protected abstract List<string> Lines();
}

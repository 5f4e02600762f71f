namespace RandSketch.Formats;

/// <summary>Notes for the user. Any thread may add one, and repeats are dropped.</summary>
internal sealed class NoteList
{
    private readonly List<string> _notes = [];

    public event Action<string>? Added;

    public void Add(string note)
    {
        lock (_notes)
        {
            if (!_notes.Contains(note))
            {
                _notes.Add(note);
                Added?.Invoke(note);
            }
        }
    }

    public string[] ToArray()
    {
        lock (_notes)
        {
            return [.. _notes];
        }
    }
}

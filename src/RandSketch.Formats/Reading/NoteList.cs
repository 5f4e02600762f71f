namespace RandSketch.Formats;

/// <summary>Notes for the user. Any thread may add one, and repeats are dropped.</summary>
internal sealed class NoteList
{
    private readonly List<string> _notes = [];

    public event Action<string>? Added;

    /// <summary>Returns whether the note is new.</summary>
    public bool Add(string note)
    {
        lock (_notes)
        {
            if (_notes.Contains(note))
            {
                return false;
            }

            _notes.Add(note);
            Added?.Invoke(note);
            return true;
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

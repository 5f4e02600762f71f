namespace RandSketch;

/// <summary>
/// Looks for the smallest size that keeps a recall. It doubles until a size passes, and then bisects. The caller makes
/// the trials, so that several searches can share each pass over the rows.
/// </summary>
internal sealed class SizeBracket(int smallest, int largest, int first)
{
    // A size within this share of the smallest is close enough, since each further trial is a pass.
    private const double Tolerance = 0.005;

    private int _fails = smallest - 1;

    /// <summary>The smallest size that has passed.</summary>
    public int? Passes { get; private set; }

    /// <summary>The size to try next, or null when the search is over.</summary>
    public int? Next
    {
        get
        {
            if (Passes is { } passes)
            {
                bool isTight = passes - _fails <= Math.Max(1, Tolerance * passes);
                return isTight ? null : _fails + ((passes - _fails) / 2);
            }

            long wanted = _fails < smallest ? Math.Max(first, smallest) : 2L * _fails;
            return _fails >= largest ? null : (int)Math.Min(wanted, largest);
        }
    }

    /// <summary>Records a trial. One outside the bracket changes nothing, since recall is noisy.</summary>
    public void Record(int size, bool passed)
    {
        if (size <= _fails || size >= Passes)
        {
            return;
        }

        if (passed)
        {
            Passes = size;
        }
        else
        {
            _fails = size;
        }
    }
}

namespace RandSketch.Formats;

/// <summary>Serves collected entries as rows. Memory does not depend on the shape.</summary>
internal sealed class CoordinateReader(
    ReadContext context,
    MatrixFormat format,
    (int Rows, int Columns) shape,
    Coordinates entries,
    bool isFloat32 = false
) : SparseReader(context, format, shape, isFloat32)
{
    private readonly Coordinates _entries = entries.Sorted();

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        int next = 0;
        int LengthOf(int row)
        {
            int end = next;
            while (end < _entries.Count && _entries.RowOf(end) == row)
            {
                end++;
            }

            return end - next;
        }

        return Blocks<T>(Enumerable.Range(0, (int)KnownRows!).Select(LengthOf), () => _entries[next++]);
    }
}

using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// The three arrays of SciPy's CSR, CSC or BSR, and the open file that they come from. A line is a row in CSR, and a
/// column in CSC.
/// </summary>
internal sealed record CompressedSparse(IDisposable File, Func<string, ElementSequence> Open)
{
    private readonly ElementSequence _starts = Open("indptr");

    public ElementSequence Indices { get; } = Open("indices");

    public ElementSequence Data { get; } = Open("data");

    /// <summary>Streams CSR. CSC is sorted into rows in memory.</summary>
    public static MatrixReader Read(
        ReadContext context,
        MatrixFormat format,
        (int Rows, int Columns) shape,
        bool isByRows,
        Func<RunOptions, CompressedSparse> open
    )
    {
        var arrays = open(context.Run);
        using var file = arrays.File;
        bool isFloat32 = arrays.Data.Type.FitsFloat32;
        var lengths = arrays.LineLengths(context, isByRows ? shape.Rows : shape.Columns);
        if (isByRows)
        {
            return new SparseReader(context, format, shape, run => open(run).ByRows(context, shape), isFloat32);
        }

        var entries = new Coordinates();
        foreach (var (column, length) in lengths.Index())
        {
            context.Run.Cancellation.ThrowIfCancellationRequested();
            for (int entry = 0; entry < length; entry++)
            {
                var (row, value) = arrays.NextEntry(shape.Rows);
                entries.Add(row, column, value);
            }
        }

        return entries.AsRows(context, format, shape, isFloat32);
    }

    /// <summary>How many entries each line has. The number of lines is checked at once.</summary>
    public IEnumerable<int> LineLengths(ReadContext context, int lines)
    {
        SparseReader.RequireModest(context, lines, "rows or columns");
        _starts.RequireCount(lines + 1L);
        return Lengths();

        IEnumerable<int> Lengths()
        {
            long start = _starts.NextInteger(0, 0);
            long entries = Math.Min(Data.Count, Indices.Count);
            for (int line = 0; line < lines; line++)
            {
                // A line must lie within both arrays, and fit in one array in memory.
                long end = _starts.NextInteger(start, Math.Min(entries, start + Array.MaxLength));
                yield return (int)(end - start);
                start = end;
            }
        }
    }

    private SparsePass ByRows(ReadContext context, (int Rows, int Columns) shape) =>
        new(LineLengths(context, shape.Rows), () => NextEntry(shape.Columns), File);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Index, double Value) NextEntry(int places) =>
        ((int)Indices.NextInteger(0, places - 1), Data.NextNumber());
}

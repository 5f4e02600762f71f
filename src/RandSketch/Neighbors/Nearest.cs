namespace RandSketch;

/// <summary>The K nearest rows offered so far, in order. Ties go to the earlier row, so the order of offers does not matter.</summary>
internal readonly struct Nearest(Memory<int> rows, Memory<double> distances)
{
    /// <summary>Stands in the places that no row has taken yet.</summary>
    public const int NoRow = int.MaxValue;

    public ReadOnlySpan<int> Rows => rows.Span;

    public ReadOnlySpan<double> Distances => distances.Span;

    /// <summary>The distance to beat, which is infinite until there are K.</summary>
    public double Limit => distances.Span[0];

    /// <summary>Fills the places with rows that any real one beats.</summary>
    public void Clear()
    {
        rows.Span.Fill(NoRow);
        distances.Span.Fill(double.PositiveInfinity);
    }

    /// <summary>Returns whether the row was kept. The places are a heap with the worst on top, until <see cref="Sort"/>.</summary>
    public bool Offer(int row, double distance)
    {
        if (!IsBefore(distance, row, distances.Span[0], rows.Span[0]))
        {
            return false;
        }

        SiftDown(rows.Span, distances.Span, row, distance);
        return true;
    }

    public void Sort()
    {
        Span<int> heapRows = rows.Span;
        Span<double> heap = distances.Span;
        for (int last = heap.Length - 1; last > 0; last--)
        {
            (int row, double distance, heapRows[last], heap[last]) = (heapRows[last], heap[last], heapRows[0], heap[0]);
            SiftDown(heapRows[..last], heap[..last], row, distance);
        }
    }

    private static bool IsBefore(double distance, int row, double otherDistance, int otherRow) =>
        distance < otherDistance || (distance == otherDistance && row < otherRow);

    private static void SiftDown(Span<int> rows, Span<double> distances, int row, double distance)
    {
        int place = 0;
        for (int child = 1; child < rows.Length; child = (2 * place) + 1)
        {
            child +=
                child + 1 < rows.Length
                && IsBefore(distances[child], rows[child], distances[child + 1], rows[child + 1])
                    ? 1
                    : 0;
            if (!IsBefore(distance, row, distances[child], rows[child]))
            {
                break;
            }

            (rows[place], distances[place], place) = (rows[child], distances[child], child);
        }

        (rows[place], distances[place]) = (row, distance);
    }
}

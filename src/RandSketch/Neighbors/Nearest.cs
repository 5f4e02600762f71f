namespace RandSketch;

/// <summary>
/// The K nearest rows offered so far. Until <see cref="Sort"/>, they are a heap with the worst on top. Ties go to the
/// earlier row, so the order of offers does not matter.
/// </summary>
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

    /// <summary>Takes another's rows, in the order that they have there.</summary>
    public void CopyFrom(Nearest other)
    {
        other.Rows.CopyTo(rows.Span);
        other.Distances.CopyTo(distances.Span);
    }

    /// <summary>Raises every distance that is below this, and keeps the rows' order.</summary>
    public void RaiseTo(double least)
    {
        foreach (ref double distance in distances.Span)
        {
            distance = Math.Max(distance, least);
        }
    }

    /// <summary>Returns whether the row was kept.</summary>
    public bool Offer(int row, double distance)
    {
        if (!IsBefore(distance, row, distances.Span[0], rows.Span[0]))
        {
            return false;
        }

        SiftDown(rows.Span, distances.Span, row, distance);
        return true;
    }

    /// <summary>Puts the nearest first, by heapsort. No row may be offered afterwards.</summary>
    public void Sort()
    {
        Span<int> heapRows = rows.Span;
        Span<double> heap = distances.Span;
        for (int last = heap.Length - 1; last > 0; last--)
        {
            // The worst that is left goes to the end. The row that was there goes back into the heap.
            int row = heapRows[last];
            double distance = heap[last];
            heapRows[last] = heapRows[0];
            heap[last] = heap[0];
            SiftDown(heapRows[..last], heap[..last], row, distance);
        }
    }

    private static bool IsBefore(double distance, int row, double otherDistance, int otherRow) =>
        distance < otherDistance || (distance == otherDistance && row < otherRow);

    /// <summary>Replaces the top of the heap by this row, which sinks until no child is worse.</summary>
    private static void SiftDown(Span<int> rows, Span<double> distances, int row, double distance)
    {
        int place = 0;
        for (int child = 1; child < rows.Length; child = (2 * place) + 1)
        {
            int sibling = child + 1;
            bool siblingIsWorse =
                sibling < rows.Length && IsBefore(distances[child], rows[child], distances[sibling], rows[sibling]);
            child += siblingIsWorse ? 1 : 0;
            if (!IsBefore(distance, row, distances[child], rows[child]))
            {
                break;
            }

            rows[place] = rows[child];
            distances[place] = distances[child];
            place = child;
        }

        rows[place] = row;
        distances[place] = distance;
    }
}

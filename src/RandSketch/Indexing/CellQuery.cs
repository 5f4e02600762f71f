using System.Runtime.CompilerServices;

namespace RandSketch;

/// <summary>One query of a batch: where it lies in the code space, and what it has found.</summary>
internal sealed class CellQuery(int number, Nearest nearest, CellForecast forecast)
{
    // The rows that were among the nearest when they were offered.
    private readonly List<(int Slot, int Cell, double Distance)> _taken = new(3 * nearest.Rows.Length);

    /// <summary>Its row among all the search's queries.</summary>
    public int Number => number;

    public Nearest Nearest => nearest;

    public CellForecast Forecast => forecast;

    /// <summary>Its squared distance from the mean, in scaled units.</summary>
    public required float CenteredSquare { get; init; }

    /// <summary>Its length in scaled units, after it was multiplied by its factor and before it was centred.</summary>
    public required double Length { get; init; }

    /// <summary>What turns a distance into scaled units.</summary>
    public required double ScoreFactor { get; init; }

    /// <summary>What its scores leave out, the same for every row.</summary>
    public required double Offset { get; init; }

    public required Metric Metric { get; init; }

    /// <summary>A distance on the scale of the code space's squared distances.</summary>
    [MethodImpl(Compile.Inline)]
    public double ScoreOf(double distance) =>
        (Metric == Metric.L2 ? distance * ScoreFactor * Math.Abs(distance * ScoreFactor) : 2 * distance * ScoreFactor)
        - Offset;

    /// <summary>Returns whether the row is now among the nearest.</summary>
    public bool Offer(int slot, int cell, double distance)
    {
        bool isTaken = nearest.Offer(slot, distance);
        if (isTaken)
        {
            _taken.Add((slot, cell, distance));
        }

        return isTaken;
    }

    /// <summary>How many cells hold the nearest rows so far. It is at least 1.</summary>
    [MethodImpl(Compile.Hot)]
    public int CountCellsOfNeighbors(CellRanking ranking)
    {
        ranking.ClearMarks();
        double limit = nearest.Limit;
        int lastSlot = nearest.Rows[0];
        int cells = 0;
        int kept = 0;
        for (int i = 0; i < _taken.Count; i++)
        {
            var row = _taken[i];
            if (row.Distance < limit || (row.Distance == limit && row.Slot <= lastSlot))
            {
                _taken[kept++] = row;
                cells += ranking.Mark(row.Cell) ? 1 : 0;
            }
        }

        _taken.RemoveRange(kept, _taken.Count - kept);
        return Math.Max(1, cells);
    }
}

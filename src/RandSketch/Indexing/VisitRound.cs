using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace RandSketch;

/// <summary>One query's coming to one cell.</summary>
internal struct CellVisit(int query, float square)
{
    public readonly int Query = query;

    /// <summary>The query's squared distance from the centre, or a little less.</summary>
    public readonly float Square = square;

    /// <summary>Set by the scan: the best estimated score in the cell.</summary>
    public float Best;
}

/// <summary>The visits of one round. Those of each query lie together.</summary>
internal sealed class VisitRound
{
    private readonly List<int> _cells = [];
    private readonly List<CellVisit> _visits = [];
    private int[] _order = [];
    private int[] _places = [];

    /// <summary>The cell of each visit.</summary>
    public ReadOnlySpan<int> Cells => CollectionsMarshal.AsSpan(_cells);

    public Span<CellVisit> Visits => CollectionsMarshal.AsSpan(_visits);

    public void Add(int cell, CellVisit visit)
    {
        _cells.Add(cell);
        _visits.Add(visit);
    }

    public void Clear()
    {
        _cells.Clear();
        _visits.Clear();
    }

    /// <summary>The visits' places in the order of their cells, by a counting sort that allocates little.</summary>
    [MethodImpl(Compile.Hot)]
    public ReadOnlySpan<int> OrderByCell(int allCells)
    {
        var cells = Cells;
        _order = _order.Length < cells.Length ? new int[_cells.Capacity] : _order;
        _places = _places is [] ? new int[allCells + 1] : _places;
        Array.Clear(_places);
        foreach (int cell in cells)
        {
            _places[cell + 1]++;
        }

        for (int cell = 1; cell < allCells; cell++)
        {
            _places[cell] += _places[cell - 1];
        }

        for (int visit = 0; visit < cells.Length; visit++)
        {
            _order[_places[cells[visit]]++] = visit;
        }

        return _order.AsSpan(0, cells.Length);
    }
}

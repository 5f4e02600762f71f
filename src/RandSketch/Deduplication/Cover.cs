namespace RandSketch;

/// <summary>The points that live in one cell, and the points that are compared with them. Both ascend.</summary>
internal sealed record CoveredCell(int[] Members, int[] Visitors);

/// <summary>Each point's home, and the cells that it visits.</summary>
/// <param name="CellCount">The number of cells.</param>
/// <param name="Homes">For each point.</param>
/// <param name="Starts">Where each point's visits start, and then their number.</param>
/// <param name="Visits">The cells, point after point.</param>
internal sealed record Cover(int CellCount, int[] Homes, int[] Starts, int[] Visits)
{
    /// <summary>One cell, which the points from the first visitor on visit.</summary>
    public static Cover Whole(int points, int firstVisitor) =>
        new(
            1,
            new int[points],
            [.. Enumerable.Range(0, points + 1).Select(point => Math.Max(0, point - firstVisitor))],
            new int[points - firstVisitor]
        );

    public ReadOnlySpan<int> VisitsOf(int point) => Visits.AsSpan(Starts[point]..Starts[point + 1]);

    public CoveredCell[] Cells()
    {
        var (memberStarts, members) = Groups.SortByLabel(Homes, CellCount);
        int[][] visitors = Array.ConvertAll(Groups.Sizes(Visits, CellCount), size => new int[size]);
        int[] filled = new int[CellCount];
        for (int point = 0; point < Homes.Length; point++)
        {
            foreach (int cell in VisitsOf(point))
            {
                visitors[cell][filled[cell]++] = point;
            }
        }

        return
        [
            .. visitors.Select(
                (own, cell) => new CoveredCell(members[memberStarts[cell]..memberStarts[cell + 1]], own)
            ),
        ];
    }
}

namespace RandSketch.Bench;

internal static class SolverCases
{
    public static Case CountSketch(int rows)
    {
        var a = Files.Load<double>("a.npy");
        DenseMatrix<double>? sketch = null;
        return new(
            () => sketch = Sketch.Apply(a, SketchPlan.ForRows(rows, new() { Kind = MapKind.CountSketch })).Sketch,
            () =>
            {
                Files.Save("out.npy", sketch!);
                return new { };
            }
        );
    }
}

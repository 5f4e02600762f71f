namespace RandSketch.Cli;

/// <summary>The names that the user types and reads for the library's enums.</summary>
internal static class Names
{
    // Each list is in the order of its enum's values. The first is the default.
    public static readonly string[] Metrics = ["l2", "cosine", "dot"];
    public static readonly string[] LeastSquaresMethods =
    [
        "auto",
        "qr",
        "preconditioned",
        "sketch-and-solve",
        "cholesky",
        "iterative",
    ];
    public static readonly string[] SvdMethods = ["auto", "krylov", "power", "sketch", "relative", "one-pass"];
    public static readonly string[] ReductionMethods =
    [
        "projection",
        "pca",
        "truncation",
        "float16",
        "plain-codes",
        "fitted-codes",
    ];

    public static string Of(ReductionMethod method) => ReductionMethods[(int)method];

    public static string Of(Metric metric) => Metrics[(int)metric];

    public static string Of(LeastSquaresMethod method) => LeastSquaresMethods[(int)method];

    public static string Of(SvdMethod method) => SvdMethods[(int)method];

    public static Metric ParseMetric(string? name) => (Metric)ValueOf(name, Metrics);

    public static LeastSquaresMethod ParseLeastSquaresMethod(string? name) =>
        (LeastSquaresMethod)ValueOf(name, LeastSquaresMethods);

    public static SvdMethod ParseSvdMethod(string? name) => (SvdMethod)ValueOf(name, SvdMethods);

    /// <summary>The parser has already refused any name that is not in the list.</summary>
    private static int ValueOf(string? name, string[] names) => name is null ? 0 : Array.IndexOf(names, name);
}

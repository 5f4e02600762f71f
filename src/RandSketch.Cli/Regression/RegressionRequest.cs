using System.Numerics;

namespace RandSketch.Cli;

/// <summary>Where the parts of a regression are to be found.</summary>
/// <param name="PathsOfA">The table or matrix, or its shards.</param>
/// <param name="PathOfB">The file of responses, or null if they are columns of A's table.</param>
/// <param name="Targets">Those columns.</param>
internal sealed record RegressionRequest(string[] PathsOfA, string? PathOfB, string[] Targets)
{
    /// <summary>One column, or none.</summary>
    public string[] WeightColumn { get; init; } = [];

    public string? WeightsPath { get; init; }

    public string[] Categorical { get; init; } = [];

    /// <summary>Whether NA and the like are levels, and not gaps.</summary>
    public bool KeepsNa { get; init; }

    /// <summary>The columns of A's table that have a part of their own.</summary>
    public string[] SetApart => [.. Targets, .. WeightColumn, .. Categorical];
}

/// <summary>One process's rows of a regression. All but A are in memory.</summary>
internal sealed record RegressionData<T>(
    RowSource<T> A,
    RowSource<T> B,
    double[]? Weights,
    CategoricalColumn[] Categorical
)
    where T : unmanaged, IFloatingPointIeee754<T>;

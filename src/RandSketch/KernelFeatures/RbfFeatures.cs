using System.Numerics;

namespace RandSketch;

/// <summary>How the frequencies of random features are drawn.</summary>
public enum FeatureKind
{
    /// <summary>Rows of stacked fast rotations, each with a χ-distributed length (Yu and others, arXiv 1610.09072). It is faster, and more accurate.</summary>
    Structured,

    /// <summary>Independent Gaussian frequencies (Rahimi and Recht).</summary>
    Gaussian,
}

/// <summary>
/// Random features whose inner products approximate the kernel exp(−γ‖x − y‖²), with an error of about 1/√k. The
/// features are the cosines of k/2 frequencies, then their sines. It is immutable and thread-safe.
/// </summary>
public sealed class RbfFeatures
{
    private const string FormatName = "randsketch-features";
    private const int FormatVersion = 1;
    private const byte Part = 4;

    // In radians. Float32 rounds such an angle by about 0.0002, and double by 0.01, which moves the kernel by its square.
    private const double LargestFloatAngle = 1024;
    private const double LargestDoubleAngle = 2e13;

    private const int RowsWidenedAtOnce = 512;

    private readonly StackedRotations? _rotations;
    private readonly RandomMap? _gaussian;

    // For each frequency, the turns of its sinusoid for one unit of the map's output.
    private readonly double[] _turns;
    private readonly float[] _singleTurns;

    // False if γ is so extreme that the turns leave float32's range.
    private readonly bool _fitsFloat;

    private RbfFeatures(
        int inputDimension,
        int outputDimension,
        double gamma,
        ulong seed,
        FeatureKind kind,
        int? via,
        int? indexBase
    )
    {
        string? problem =
            outputDimension is < 1 or > StackedRotations.MostOutputs
                ? $"The number of features must lie from 1 to {StackedRotations.MostOutputs}, but is {outputDimension}."
            : gamma is not (> 0 and < double.PositiveInfinity)
                ? FormattableString.Invariant($"gamma must be a finite number above 0, but is {gamma}.")
            : !Enum.IsDefined(kind) ? $"{(int)kind} is not a kind of features."
            : null;
        (problem is null ? new MapOptions { IndexBase = indexBase } : throw new ArgumentException(problem)).Validate();
        (InputDimension, OutputDimension, Gamma, Seed, Kind, IndexBase) = (
            inputDimension,
            outputDimension,
            gamma,
            seed,
            kind,
            indexBase
        );
        int frequencies = (outputDimension + 1) / 2;
        _rotations = kind == FeatureKind.Structured ? new(inputDimension, frequencies, seed, Part, via) : null;
        _gaussian =
            kind == FeatureKind.Gaussian
                ? RandomMap.Create(
                    new MapStage(MapKind.Gaussian, inputDimension, frequencies, new() { Seed = seed }, Part)
                )
                : null;
        _turns = _rotations is null
            ? [.. Enumerable.Repeat(Math.Sqrt(frequencies), frequencies)]
            : ChiLengths(_rotations.RotatedWidth, frequencies, seed);
        _turns.AsSpan().Scale(Math.Sqrt(2 * gamma) / (2 * Math.PI));
        _singleTurns = Array.ConvertAll(_turns, turns => (float)turns);
        _fitsFloat = _singleTurns.All(float.IsNormal);
    }

    /// <summary>The width of the vectors.</summary>
    public int InputDimension { get; }

    /// <summary>k, the number of features.</summary>
    public int OutputDimension { get; }

    /// <summary>γ.</summary>
    public double Gamma { get; }

    /// <summary>The seed.</summary>
    public ulong Seed { get; }

    /// <summary>How the frequencies are drawn.</summary>
    public FeatureKind Kind { get; }

    /// <inheritdoc cref="MapOptions.IndexBase"/>
    public int? IndexBase { get; }

    /// <summary>Names a feature map.</summary>
    /// <param name="inputDimension">The width of the vectors.</param>
    /// <param name="outputDimension">The number of features.</param>
    /// <param name="gamma">γ.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="kind">How the frequencies are drawn.</param>
    /// <param name="sparseInput">For structured features, sends rows of more than 8,192 columns through the sparse map first, which also lets later rows be wider.</param>
    /// <param name="indexBase">See <see cref="IndexBase"/>.</param>
    public static RbfFeatures Create(
        int inputDimension,
        int outputDimension,
        double gamma,
        ulong seed = 0,
        FeatureKind kind = FeatureKind.Structured,
        bool sparseInput = false,
        int? indexBase = null
    ) =>
        new(
            inputDimension,
            outputDimension,
            gamma,
            seed,
            kind,
            StackedRotations.ViaFor(inputDimension, sparseInput),
            indexBase
        );

    /// <summary>Reads <see cref="ToJson"/>'s text, and verifies its fingerprint.</summary>
    /// <exception cref="InvalidInputException">The text is not a saved feature map, or was changed, or is from a later format.</exception>
    public static RbfFeatures FromJson(string json) => Parse(json, "The saved feature map");

    /// <summary>Reads <see cref="Save"/>'s file, and verifies its fingerprint.</summary>
    /// <inheritdoc cref="FromJson" path="/exception"/>
    public static RbfFeatures Load(string path) => Parse(SavedJson.ReadFile(path), path);

    /// <summary>The map as a few hundred bytes of JSON.</summary>
    public string ToJson() =>
        SavedJson.Format(
            FormatName,
            FormatVersion,
            Fingerprint(this),
            ("kernel", "rbf"),
            ("map", Kind == FeatureKind.Gaussian ? "gaussian" : "structured"),
            ("input_dim", InputDimension),
            ("output_dim", OutputDimension),
            ("gamma", Gamma),
            ("seed", Seed),
            ("via", _rotations?.Via),
            ("index_base", IndexBase)
        );

    /// <summary>Writes <see cref="ToJson"/> to a file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => AtomicFile.WriteText(path, ToJson());

    /// <summary>The features of one vector.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public T[] Apply<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Apply(new DenseMatrix<T>(vector.ToArray(), 1, vector.Length), RunOptions.OneThread).ToArray();

    /// <summary>The features of each row, in a new matrix.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public DenseMatrix<T> Apply<T>(RowMatrix<T> rows, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        var features = DenseMatrix<T>.Uninitialized(rows.Rows, OutputDimension);
        Apply(rows, features, run);
        return features;
    }

    /// <summary>Writes the features of each row into <paramref name="destination"/>.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public void Apply<T>(RowMatrix<T> rows, DenseMatrix<T> destination, RunOptions? run = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(destination);
        if (destination.Rows != rows.Rows || destination.Columns != OutputDimension)
        {
            throw new ArgumentException(
                $"The destination is {destination.Rows}×{destination.Columns}, but {rows.Rows}×{OutputDimension} is needed.",
                nameof(destination)
            );
        }

        run ??= RunOptions.Default;
        double longest = typeof(T) == typeof(float) && !_fitsFloat ? -1 : LongestRow<T>();
        bool[] tooLong = new bool[rows.Rows];
        Frequencies(rows, run, (row, mapped) =>
        {
            tooLong[row] = Distances.Length(rows.StoredValues(row)) > longest;
            WriteSinusoids(mapped, destination.Row(row));
        });
        foreach (int[] numbers in Enumerable.Range(0, rows.Rows).Where(row => tooLong[row]).Chunk(RowsWidenedAtOnce))
        {
            ApplyInDouble(rows, numbers, destination, run);
        }
    }

    /// <summary>A row's angles are about √(2γ)‖x‖ radians, and each is off by a few roundings of that.</summary>
    private double LongestRow<T>() =>
        (typeof(T) == typeof(float) ? LargestFloatAngle : LargestDoubleAngle) / Math.Sqrt(2 * Gamma);

    /// <summary>The choice is made row by row, so a row's features do not depend on the rows that come with it.</summary>
    private void ApplyInDouble<T>(RowMatrix<T> rows, int[] numbers, DenseMatrix<T> destination, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var wide = WidenedSource.Whole(rows.Pick(numbers), run);
        int lost = Array.FindIndex(wide.RowLengths(), length => length > LongestRow<double>());
        if (lost >= 0)
        {
            throw new InvalidInputException(
                $"row {numbers[lost] + 1}, column {RowVectors.LargestEntry(wide, lost) + 1}: this value is so large, for gamma, that rounding in float64 would scramble the features. "
                    + "Centre or rescale the column, or lower gamma."
            );
        }

        var features = Apply(wide, run);
        for (int i = 0; i < numbers.Length; i++)
        {
            features.Slice(i, 1).ConvertTo(destination.Slice(numbers[i], 1), RunOptions.OneThread);
        }
    }

    private void WriteSinusoids<T>(Span<T> mapped, Span<T> features)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var turns = (T[])(typeof(T) == typeof(float) ? _singleTurns : (object)_turns);
        int pairs = OutputDimension / 2;
        Sinusoids.Evaluate<T>(
            mapped[..pairs],
            turns,
            T.CreateTruncating(Math.Sqrt(2.0 / OutputDimension)),
            features,
            features[pairs..]
        );
        if (mapped.Length > pairs)
        {
            // An odd one out is cosine plus sine, whose product has the same mean as a pair's.
            Sinusoids.Evaluate<T>(
                mapped[pairs..],
                turns.AsSpan(pairs),
                T.CreateTruncating(Math.Sqrt(1.0 / OutputDimension)),
                features[^1..],
                mapped
            );
            features[^1] += mapped[0];
        }
    }

    /// <summary>χ(d) by Wilson and Hilferty's cube, whose error from d = 32 up is far below the features' own.</summary>
    private static double[] ChiLengths(int degrees, int count, ulong seed)
    {
        double[] normals = new double[count];
        new RandomKey(seed).Stream(StreamUse.FeatureLengths).Normals(0, normals);
        double variance = 2 / (9.0 * degrees);
        return
        [
            .. normals
                .Select(normal => 1 - variance + (normal * Math.Sqrt(variance)))
                .Select(root => Math.Sqrt(degrees * root * root * root)),
        ];
    }

    private static RbfFeatures Parse(string json, string source) =>
        SavedJson.Parse(json, source, FormatName, FormatVersion, Fingerprint, saved => new RbfFeatures(
            saved.RequiredInteger("input_dim"),
            saved.RequiredInteger("output_dim"),
            saved.Number("gamma") ?? throw saved.Missing("gamma"),
            saved.Seed(),
            saved.Text("map") switch
            {
                "structured" => FeatureKind.Structured,
                "gaussian" => FeatureKind.Gaussian,
                var other => throw new ArgumentException($"There are no features called '{other}'."),
            },
            saved.Integer("via"),
            saved.Integer("index_base")
        ));

    /// <summary>Taken from the angles, since a large γ would turn rounding into any sinusoid. Then come γ's exponent and fraction, and k's parity.</summary>
    private static double[] Fingerprint(RbfFeatures map)
    {
        float[] angles = new float[map._turns.Length];
        double scale = 1 / Math.Sqrt(map.Gamma) / Math.Sqrt(angles.Length);
        map.Frequencies(MapFingerprint.Probe(map.InputDimension), RunOptions.OneThread, (_, mapped) =>
        {
            for (int i = 0; i < angles.Length; i++)
            {
                angles[i] = (float)(mapped[i] * (map._turns[i] * scale));
            }
        });
        return
        [
            .. MapFingerprint.Fold(angles),
            Math.ILogB(map.Gamma),
            Math.ScaleB(map.Gamma, -Math.ILogB(map.Gamma)),
            map.OutputDimension % 2,
        ];
    }

    private void Frequencies<T>(RowMatrix<T> rows, RunOptions run, FinishedMap.Finish<T> finish)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        FinishedMap.Apply(
            _rotations?.Engine<T>(run) ?? _gaussian!.Engine<T>(run),
            rows,
            _rotations?.Via is not null,
            run,
            finish
        );
}

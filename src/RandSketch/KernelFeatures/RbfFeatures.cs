using System.Numerics;

namespace RandSketch;

/// <summary>
/// Random features whose inner products approximate the kernel exp(−γ‖x − y‖²), with an error of about 1/√k. The
/// features are the cosines of k/2 frequencies, then their sines. It is immutable and thread-safe.
/// </summary>
public sealed class RbfFeatures
{
    private const string FormatName = "randsketch-features";
    private const int FormatVersion = 1;

    // The largest angles allowed, in radians. Float32 rounds its limit by about 0.0002, and double rounds its own by
    // about 0.01. The kernel moves by the square of that rounding.
    private const double LargestFloatAngle = 1024;
    private const double LargestDoubleAngle = 2e13;

    // Bounds the memory of the rows that are copied into double.
    private const int RowsWidenedAtOnce = 512;

    private readonly RbfFrequencies _frequencies;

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
        Validate(outputDimension, gamma, kind, indexBase);
        InputDimension = inputDimension;
        OutputDimension = outputDimension;
        Gamma = gamma;
        Seed = seed;
        Kind = kind;
        IndexBase = indexBase;

        // Each frequency gives two features, a cosine and a sine. An odd last feature has a frequency to itself.
        int frequencies = (outputDimension + 1) / 2;
        _frequencies = new RbfFrequencies(inputDimension, frequencies, gamma, seed, kind, via);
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

    /// <summary>Whether sparse rows may be wider than <see cref="InputDimension"/>.</summary>
    public bool TakesNewColumns => _frequencies.Via is not null;

    /// <summary>Names a feature map.</summary>
    /// <param name="inputDimension">The width of the vectors.</param>
    /// <param name="outputDimension">The number of features.</param>
    /// <param name="gamma">γ.</param>
    /// <param name="seed">The seed.</param>
    /// <param name="kind">How the frequencies are drawn.</param>
    /// <param name="sparseInput">
    /// For structured features, sends rows of more than 8,192 columns through the sparse map first, which also lets
    /// later rows be wider.
    /// </param>
    /// <param name="indexBase">See <see cref="IndexBase"/>.</param>
    public static RbfFeatures Create(
        int inputDimension,
        int outputDimension,
        double gamma,
        ulong seed = 0,
        FeatureKind kind = FeatureKind.Structured,
        bool sparseInput = false,
        int? indexBase = null
    )
    {
        int? via = StackedRotations.ViaFor(inputDimension, sparseInput);
        return new RbfFeatures(inputDimension, outputDimension, gamma, seed, kind, via, indexBase);
    }

    /// <summary>Reads <see cref="ToJson"/>'s text, and verifies its fingerprint.</summary>
    /// <exception cref="InvalidInputException">
    /// The text is not a saved feature map, or was changed, or is from a later format.
    /// </exception>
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
            ("via", _frequencies.Via),
            ("index_base", IndexBase)
        );

    /// <summary>Writes <see cref="ToJson"/> to a file. A failure leaves an earlier file whole.</summary>
    public void Save(string path) => AtomicFile.WriteText(path, ToJson());

    /// <summary>The features of one vector.</summary>
    /// <exception cref="InvalidInputException">The width does not fit, or a value is not finite.</exception>
    public T[] Apply<T>(ReadOnlySpan<T> vector)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var row = new DenseMatrix<T>(vector.ToArray(), 1, vector.Length);
        return Apply(row, RunOptions.OneThread).ToArray();
    }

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
                $"The destination is {destination.Rows}×{destination.Columns}, "
                    + $"but {rows.Rows}×{OutputDimension} is needed.",
                nameof(destination)
            );
        }

        run ??= RunOptions.Default;
        bool allNeedDouble = typeof(T) == typeof(float) && !_frequencies.FitsFloat;
        double longest = LongestRow<T>();
        bool[] needsDouble = new bool[rows.Rows];
        _frequencies.MapRows(rows, run, (row, mapped) =>
        {
            needsDouble[row] = allNeedDouble || Distances.Length(rows.StoredValues(row)) > longest;
            WriteSinusoids(mapped, destination.Row(row));
        });

        // Rows whose angles lost too much to rounding are done again in double. The choice is made row by row, so a
        // row's features do not depend on the rows that come with it.
        var rowsToRedo = Enumerable.Range(0, rows.Rows).Where(row => needsDouble[row]);
        foreach (int[] rowNumbers in rowsToRedo.Chunk(RowsWidenedAtOnce))
        {
            ApplyInDouble(rows, rowNumbers, destination, run);
        }
    }

    private static void Validate(int outputDimension, double gamma, FeatureKind kind, int? indexBase)
    {
        if (outputDimension is < 1 or > StackedRotations.MostOutputs)
        {
            throw new ArgumentException(
                $"The number of features must lie from 1 to {StackedRotations.MostOutputs}, but is {outputDimension}."
            );
        }

        if (gamma is not (> 0 and < double.PositiveInfinity))
        {
            throw new ArgumentException(
                FormattableString.Invariant($"gamma must be a finite number above 0, but is {gamma}.")
            );
        }

        if (!Enum.IsDefined(kind))
        {
            throw new ArgumentException($"{(int)kind} is not a kind of features.");
        }

        // The index base follows the rule that it has for maps.
        new MapOptions { IndexBase = indexBase }.Validate();
    }

    /// <summary>The longest row whose angles this type can hold. A row's angles are about √(2γ)‖x‖ radians.</summary>
    private double LongestRow<T>()
    {
        double largestAngle = typeof(T) == typeof(float) ? LargestFloatAngle : LargestDoubleAngle;
        return largestAngle / Math.Sqrt(2 * Gamma);
    }

    /// <summary>
    /// Works out the features of the chosen rows in double. It refuses a row that is too long even for that.
    /// </summary>
    private void ApplyInDouble<T>(RowMatrix<T> rows, int[] rowNumbers, DenseMatrix<T> destination, RunOptions run)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var widened = WidenedSource.Whole(rows.Pick(rowNumbers), run);
        double longest = LongestRow<double>();
        int tooLong = Array.FindIndex(widened.RowLengths(), length => length > longest);
        if (tooLong >= 0)
        {
            int column = RowVectors.LargestEntry(widened, tooLong);
            throw new InvalidInputException(
                $"row {rowNumbers[tooLong] + 1}, column {column + 1}: this value is so large, for gamma, that rounding "
                    + "in float64 would scramble the features. Centre or rescale the column, or lower gamma."
            );
        }

        var features = Apply(widened, run);
        for (int i = 0; i < rowNumbers.Length; i++)
        {
            features.Slice(i, 1).ConvertTo(destination.Slice(rowNumbers[i], 1), RunOptions.OneThread);
        }
    }

    /// <summary>Writes √(2/k)·cos(ω·x) for each frequency ω, and then √(2/k)·sin(ω·x) for each.</summary>
    private void WriteSinusoids<T>(Span<T> mapped, Span<T> features)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        T[] turns = _frequencies.TurnsPerUnit<T>();
        int pairs = OutputDimension / 2;
        T amplitude = T.CreateTruncating(Math.Sqrt(2.0 / OutputDimension));
        Sinusoids.Evaluate<T>(mapped[..pairs], turns, amplitude, features, features[pairs..]);
        if (mapped.Length == pairs)
        {
            return;
        }

        // An odd last feature is cosine plus sine. The product of two such sums has the same mean as a pair's.
        // The first of the map's outputs is no longer needed, so the sine is written there.
        T oddAmplitude = T.CreateTruncating(Math.Sqrt(1.0 / OutputDimension));
        var cosine = features[^1..];
        var sine = mapped[..1];
        Sinusoids.Evaluate<T>(mapped[pairs..], turns.AsSpan(pairs), oddAmplitude, cosine, sine);
        cosine[0] += sine[0];
    }

    private static RbfFeatures Parse(string json, string source) =>
        SavedJson.Parse(json, source, FormatName, FormatVersion, Fingerprint, FromSaved);

    private static RbfFeatures FromSaved(SavedJson saved)
    {
        int inputDimension = saved.RequiredInteger("input_dim");
        int outputDimension = saved.RequiredInteger("output_dim");
        double gamma = saved.Number("gamma") ?? throw saved.Missing("gamma");
        ulong seed = saved.Seed();
        var kind = ParseKind(saved.Text("map"));
        int? via = saved.Integer("via");
        int? indexBase = saved.Integer("index_base");
        return new RbfFeatures(inputDimension, outputDimension, gamma, seed, kind, via, indexBase);
    }

    private static FeatureKind ParseKind(string name) =>
        name switch
        {
            "structured" => FeatureKind.Structured,
            "gaussian" => FeatureKind.Gaussian,
            _ => throw new ArgumentException($"There are no features called '{name}'."),
        };

    /// <summary>
    /// The fingerprint is taken from the angles, since under a large γ rounding could give any sinusoid.
    /// </summary>
    private static double[] Fingerprint(RbfFeatures map)
    {
        double[] turns = map._frequencies.TurnsPerUnit<double>();
        float[] angles = new float[turns.Length];
        double scale = 1 / Math.Sqrt(map.Gamma) / Math.Sqrt(angles.Length);
        var probe = MapFingerprint.Probe(map.InputDimension);
        map._frequencies.MapRows(probe, RunOptions.OneThread, (_, mapped) =>
        {
            for (int i = 0; i < angles.Length; i++)
            {
                angles[i] = (float)(mapped[i] * (turns[i] * scale));
            }
        });

        // The scaled angles show neither γ nor whether k is odd, so both are appended.
        int gammaExponent = Math.ILogB(map.Gamma);
        double gammaFraction = Math.ScaleB(map.Gamma, -gammaExponent);
        int parity = map.OutputDimension % 2;
        return [.. MapFingerprint.Fold(angles), gammaExponent, gammaFraction, parity];
    }
}

namespace RandSketch;

/// <summary>A <see cref="RegressionModel"/>'s file, laid out as docs/stored-files.md says.</summary>
internal static class RegressionFile
{
    private const string Kind = "RSKLSTSQ";
    private const int Version = 2;

    public static void Save(string path, RegressionModel model) => StoredWriter.Write(path, Kind, Version, file =>
        {
            var terms = model.Terms;
            file.Counts(terms.Columns, model.Responses, terms.Categorical.Length, terms.HasIntercept ? 1 : 0);
            file.Counts(terms.IndexBase ?? StoredLayout.NoIndexBase);
            file.Counts(terms.IsSparse ? 1 : 0, terms.Matching is { } matching ? (int)matching + 1 : 0);
            WriteNames(file, terms.ColumnNames);
            WriteNames(file, terms.ResponseNames);
            foreach (var term in terms.Categorical)
            {
                file.Counts(term.Levels.Length, term.HasBaseline ? 1 : 0);
                file.Texts([term.Name, .. term.Levels]);
                file.Counts(term.WeightlessLevels.Length);
                file.Texts(term.WeightlessLevels);
            }

            foreach (double[] coefficients in model.Coefficients)
            {
                file.Array<double>(coefficients);
            }

            WriteRowSpace(file, model.RowSpace);
        });

    public static RegressionModel Load(string path)
    {
        using var file = StoredReader.Open(path, Kind, "a regression model", Version);
        int columns = file.Count();
        int responses = file.Count();
        int categorical = file.Count();
        bool hasIntercept = file.Count() != 0;
        int? indexBase = file.IndexBase();
        bool isVersion1 = file.Header.Version == 1;
        bool isSparse = !isVersion1 && file.Count() != 0;
        LevelMatching? matching = !isVersion1 && file.Count() is > 0 and int code ? (LevelMatching)(code - 1) : null;
        file.Require(Enum.IsDefined(matching ?? default));
        string[]? columnNames = ReadNames(file, columns);
        string[]? responseNames = ReadNames(file, responses);
        List<CategoricalTerm> levels = [];
        while (levels.Count < categorical)
        {
            levels.Add(ReadTerm(file, isVersion1, matching));
        }

        var terms = new ModelTerms(columns, [.. levels], hasIntercept)
        {
            ColumnNames = columnNames,
            ResponseNames = responseNames,
            IndexBase = indexBase,
            Matching = matching,
            IsSparse = isSparse,
        };
        file.Require(responses > 0 && terms.Features > 0);
        List<double[]> coefficients = [];
        while (coefficients.Count < responses)
        {
            coefficients.Add(file.Array<double>(terms.Unknowns));
        }

        var rowSpace = isVersion1 ? null : ReadRowSpace(file, terms.Unknowns);
        file.Require(file.AtEnd);
        return new(terms, [.. coefficients], rowSpace);
    }

    private static void WriteNames(StoredWriter file, IReadOnlyList<string>? names)
    {
        file.Counts(names is null ? 0 : 1);
        file.Texts(names ?? []);
    }

    private static string[]? ReadNames(StoredReader file, int count) => file.Count() == 0 ? null : file.Texts(count);

    private static CategoricalTerm ReadTerm(StoredReader file, bool isVersion1, LevelMatching? matching)
    {
        int count = file.Count();
        bool hasBaseline = file.Count() != 0;
        string name = file.Text();
        string[] levels = file.Texts(count);
        string[] weightless = isVersion1 ? [] : file.Texts(file.Count());
        file.Require(count > 0 && levels.Union(weightless).Count() == count + weightless.Length);
        return new(name, levels, weightless, hasBaseline, matching);
    }

    private static void WriteRowSpace(StoredWriter file, RowSpace? rowSpace)
    {
        file.Counts(rowSpace is null ? 0 : 1);
        if (rowSpace is null)
        {
            return;
        }

        file.Array<double>([rowSpace.Roundoff, .. rowSpace.Offsets, .. rowSpace.Lengths]);
        file.Counts(rowSpace.Dependences.Length);
        foreach (var (columns, weights, slack, growth) in rowSpace.Dependences)
        {
            file.Counts([columns.Length, .. columns]);
            file.Array<double>([.. weights, slack, growth]);
        }
    }

    private static RowSpace? ReadRowSpace(StoredReader file, int unknowns)
    {
        if (file.Count() == 0)
        {
            return null;
        }

        double roundoff = file.Array<double>(1)[0];
        double[] offsets = file.Array<double>(unknowns);
        double[] lengths = file.Array<double>(unknowns);
        List<Dependence> dependences = [];
        for (int left = file.Count(); left > 0; left--)
        {
            int[] columns = file.Array<int>(file.Count());
            file.Require(columns.All(column => column >= 0 && column < unknowns));
            double[] numbers = file.Array<double>(columns.Length + 2);
            dependences.Add(new(columns, numbers[..^2], numbers[^2], numbers[^1]));
        }

        return new(offsets, lengths, [.. dependences], roundoff);
    }
}

namespace RandSketch;

/// <summary>A <see cref="RegressionModel"/>'s file, laid out as docs/stored-files.md says.</summary>
internal static class RegressionFile
{
    private const string Kind = "RSKLSTSQ";
    private const int Version = 1;

    public static void Save(string path, RegressionModel model) => StoredWriter.Write(path, Kind, Version, file =>
        {
            var terms = model.Terms;
            file.Counts(terms.Columns, model.Responses, terms.Categorical.Length, terms.HasIntercept ? 1 : 0);
            file.Counts(terms.IndexBase ?? StoredLayout.NoIndexBase);
            WriteNames(file, terms.ColumnNames);
            WriteNames(file, terms.ResponseNames);
            foreach (var term in terms.Categorical)
            {
                file.Counts(term.Levels.Length, term.HasBaseline ? 1 : 0);
                file.Texts([term.Name, .. term.Levels]);
            }

            foreach (double[] coefficients in model.Coefficients)
            {
                file.Array<double>(coefficients);
            }
        });

    public static RegressionModel Load(string path)
    {
        using var file = StoredReader.Open(path, Kind, "a regression model", Version);
        int columns = file.Count();
        int responses = file.Count();
        int categorical = file.Count();
        bool hasIntercept = file.Count() != 0;
        int? indexBase = file.IndexBase();
        string[]? columnNames = ReadNames(file, columns);
        string[]? responseNames = ReadNames(file, responses);
        List<CategoricalTerm> levels = [];
        while (levels.Count < categorical)
        {
            levels.Add(ReadTerm(file));
        }

        var terms = new ModelTerms(columns, [.. levels], hasIntercept)
        {
            ColumnNames = columnNames,
            ResponseNames = responseNames,
            IndexBase = indexBase,
        };
        file.Require(responses > 0 && terms.Features > 0);
        List<double[]> coefficients = [];
        while (coefficients.Count < responses)
        {
            coefficients.Add(file.Array<double>(terms.Unknowns));
        }

        file.Require(file.AtEnd);
        return new(terms, [.. coefficients]);
    }

    private static void WriteNames(StoredWriter file, IReadOnlyList<string>? names)
    {
        file.Counts(names is null ? 0 : 1);
        file.Texts(names ?? []);
    }

    private static string[]? ReadNames(StoredReader file, int count) => file.Count() == 0 ? null : file.Texts(count);

    private static CategoricalTerm ReadTerm(StoredReader file)
    {
        int count = file.Count();
        bool hasBaseline = file.Count() != 0;
        string name = file.Text();
        string[] levels = file.Texts(count);
        file.Require(count > 0 && levels.Distinct().Count() == count);
        return new(name, levels, hasBaseline);
    }
}

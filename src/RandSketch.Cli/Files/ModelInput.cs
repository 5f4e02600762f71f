using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>Opens later rows for a saved model, and takes a table's columns by the model's names.</summary>
internal static class ModelInput
{
    private const string Culprit = "the model";

    /// <summary>
    /// Columns go by position if the user chose them, if the model's have no distinct names, or if the file's have
    /// none.
    /// </summary>
    /// <param name="call">The run.</param>
    /// <param name="input">The user's options.</param>
    /// <param name="paths">The rows.</param>
    /// <param name="needs">The model's width and index base.</param>
    /// <param name="names">The model's names.</param>
    /// <param name="categorical">The model's categorical columns, which a table must have too.</param>
    public static MatrixFile Open(
        Invocation call,
        InputOptions input,
        string[] paths,
        InputNeeds needs,
        IReadOnlyList<string>? names,
        IReadOnlyList<string> categorical
    )
    {
        var options = input.Read(call.Parsed);
        if (options.Missing == MissingValues.Mean)
        {
            throw new ArgumentException(
                "--missing mean cannot be combined with --using, since each row's result would depend on the rows "
                    + "that come with it. Use --missing drop, or fill the gaps first."
            );
        }

        ReadOptions ByPosition(ReadOptions own) =>
            needs.AddTo(own) with
            {
                Ids = [.. own.Ids, .. categorical],
                Vocabulary = own.Ids is [] ? new TargetVocabulary(Culprit, FileOption.Ids) : own.Vocabulary,
            };

        if (names is null || names.Contains("") || names.Distinct().Count() < names.Count)
        {
            return input.Open(call.Parsed, paths, call.Terminal, call.Run, ByPosition);
        }

        if (options is not { Column: null, Columns: [] } || !(names is [] || HasNames(paths, options, call.Run)))
        {
            return InOrderOf(names, input.Open(call.Parsed, paths, call.Terminal, call.Run, ByPosition));
        }

        ReadOptions ByName(ReadOptions own) =>
            needs.AddTo(own) with
            {
                Columns = names,
                Ids = names is [] ? [.. own.Ids, .. categorical] : own.Ids,
                VectorNeed = names is [] ? VectorNeed.None : VectorNeed.Required,
                Vocabulary = new TargetVocabulary(Culprit, names is [] ? FileOption.Ids : FileOption.Columns),
            };
        var file = input.Open(call.Parsed, paths, call.Terminal, call.Run, ByName);

        // A name such as 3 is also a position, and the user's --id or --exclude may have taken a column away.
        var found = (file.ColumnNames ?? []).Select(ColumnNaming.Fold).ToHashSet();
        if (names.FirstOrDefault(name => !found.Contains(ColumnNaming.Fold(name))) is { } lacking)
        {
            file.Dispose();
            throw new InvalidInputException(
                $"{file.Name}: the model needs the column \"{lacking}\", but it is not among those read."
            );
        }

        return file;
    }

    /// <summary>False for standard input or a pipe, which cannot be opened twice.</summary>
    public static bool AreFiles(string[] paths) =>
        Wildcards
            .Expand(paths, new NoteList())
            .TrueForAll(path => Directory.Exists(path) || new FileInfo(path) is { Exists: true, Length: > 0 });

    private static MatrixFile InOrderOf(IReadOnlyList<string> names, MatrixFile file)
    {
        try
        {
            ColumnMatch.RequireAs(file, names, Culprit);
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Standard input cannot be looked at first, so it is taken for a table unless the options say otherwise.
    /// </summary>
    private static bool HasNames(string[] paths, ReadOptions options, RunOptions run)
    {
        if (!AreFiles(paths))
        {
            return options.HasHeader
                ?? options.Format?.Name is null or "csv" or "tsv" or "json" or "jsonl" or "parquet" or "xlsx";
        }

        var plain = options with
        {
            VectorNeed = VectorNeed.Optional,
            Missing = MissingValues.Refuse,
            Suspects = Suspects.Keep,
        };
        using var file = MatrixFile.Open(paths, plain, run);
        return file.ColumnNames is not null;
    }
}

using PureHDF;

namespace RandSketch.Formats;

/// <summary>
/// Reads AnnData's .h5ad. The matrix X has a row for each observation and a column for each variable. The tables obs
/// and var describe those, and each has an index of names.
/// </summary>
internal static class AnnData
{
    // The groups whose members are further matrices with a row for each observation.
    private static readonly string[] MatrixGroups = ["layers", "obsm", "obsp", "raw"];

    public static bool Holds(Hdf5Archive archive) =>
        archive.TextAttribute(archive.Root, "encoding-type") == "anndata"
        || (archive.Find("X") is not null && archive.Find("obs") is not null && archive.Find("var") is not null);

    public static MatrixReader Open(Hdf5Archive archive, string? wanted)
    {
        var context = archive.Context;
        var matrices = MatricesIn(archive);
        string path = FindMatrix(archive, matrices, wanted ?? "X");
        var values = Hdf5File.OpenMatrix(archive, path);
        context.NoteOnce($"the vectors are AnnData's {Wording.Quote(path)} ({values.KnownRows}×{values.Columns}).");
        ArrayChoice.NoteUnread(context, matrices.Where(other => other != path));
        if (!matrices.Contains(path))
        {
            return values;
        }

        string? variables = path switch
        {
            "raw/X" => "raw/var",
            _ when path == "X" || path.StartsWith("layers/", StringComparison.Ordinal) => "var",
            _ => null,
        };
        var columnNames = variables is null ? null : IndexOf(archive, variables);
        return Hdf5Ids.AddTo(archive, values, RowIds(archive), columnNames);
    }

    private static List<string> MatricesIn(Hdf5Archive archive)
    {
        List<string> matrices = archive.Find("X") is null ? [] : ["X"];
        foreach (string group in MatrixGroups)
        {
            var names = archive.NamesIn(group).Where(name => group != "raw" || name == "X");
            matrices.AddRange(names.Select(name => $"{group}/{name}"));
        }

        return matrices;
    }

    /// <summary>A matrix goes by its path or, as in <c>X_pca</c>, by the end of it.</summary>
    private static string FindMatrix(Hdf5Archive archive, List<string> matrices, string wanted)
    {
        if (wanted.Length > 0 && archive.Find(wanted) is not null)
        {
            return wanted;
        }

        if (
            wanted != "X"
            && matrices.FindAll(path => path.EndsWith($"/{wanted}", StringComparison.OrdinalIgnoreCase)) is [var only]
        )
        {
            return only;
        }

        throw archive.Context.Error(
            $"there is no matrix {Wording.Quote(wanted)}. Choose one with "
                + FileOption.Column.Named()
                + $". It holds {Wording.Names(matrices)}."
        );
    }

    /// <summary>The columns of obs that the options name, and the names of the observations.</summary>
    private static List<Hdf5Ids> RowIds(Hdf5Archive archive)
    {
        var columns = archive.NamesIn("obs");
        var named = new NameIndex(columns).FindAll(archive.Context.Options.Ids);
        List<Hdf5Ids> ids = [.. named.Select(position => ColumnOf(archive, "obs", columns[position]))];
        if (IndexOf(archive, "obs") is { } index)
        {
            ids.Add(index);
        }
        else
        {
            archive.Context.NoteOnce("its names are in the layout of AnnData before 0.7, and were not read.");
        }

        return [.. ids.Distinct()];
    }

    private static Hdf5Ids? IndexOf(Hdf5Archive archive, string table) =>
        archive.Find(table) is IH5Group group && archive.TextAttribute(group, "_index") is { } name
            ? ColumnOf(archive, table, name)
            : null;

    /// <summary>A column with categories or with nulls is a group of two datasets.</summary>
    private static Hdf5Ids ColumnOf(Hdf5Archive archive, string table, string name)
    {
        string path = $"{table}/{name}";
        var column = new Hdf5Ids(name == "_index" ? "id" : name, path);
        if (archive.Find(path) is not IH5Group)
        {
            // Version 0.7 keeps the categories of all columns in one group.
            string categories = $"{table}/__categories/{name}";
            return archive.Find(categories) is null ? column : column with { CategoriesPath = categories };
        }

        return archive.Find($"{path}/codes") is null
            ? new(column.Name, $"{path}/values", NullsPath: $"{path}/mask")
            : new(column.Name, $"{path}/codes", CategoriesPath: $"{path}/categories");
    }
}

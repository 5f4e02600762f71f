namespace RandSketch.Formats;

/// <summary>A column of ids that an HDF5 file stores beside its matrix.</summary>
/// <param name="Name">What the column is called.</param>
/// <param name="Path">The dataset of its values.</param>
/// <param name="CategoriesPath">If it is set, the values are positions in this dataset, and -1 is null.</param>
/// <param name="NullsPath">If it is set, this dataset is true where the value is null.</param>
internal sealed record Hdf5Ids(string Name, string Path, string? CategoriesPath = null, string? NullsPath = null)
{
    /// <summary>Gives a matrix the ids of its rows and the names of its columns.</summary>
    public static IdsReader AddTo(Hdf5Archive archive, MatrixReader values, List<Hdf5Ids> ids, Hdf5Ids? names = null)
    {
        var context = archive.Context;
        string[]? columnNames = null;
        if (names is not null && values.Columns <= Limits.TableColumns)
        {
            archive.Sequence(names.Path).RequireCount(values.Columns);
            var cells = names.Open(archive);
            columnNames = [.. Enumerable.Range(0, values.Columns).Select(column => cells(column).Text ?? "")];
        }

        IdPass OpenAll(RunOptions run)
        {
            var own = new Hdf5Archive(context, run.Cancellation);
            return new([.. ids.Select(column => column.Open(own))], own);
        }

        ids.ForEach(column => archive.Sequence(column.Path).RequireCount(values.KnownRows!.Value));
        var columns = ids.ConvertAll(id => archive.Sequence(id.CategoriesPath ?? id.Path).AsIdentity(id.Name));
        ArrayChoice.NoteIds(context, columns);
        return new(values, columns, OpenAll, columnNames: columnNames);
    }

    /// <summary>Starts a pass over the column. Each call of the result gives the next cell.</summary>
    private Func<long, Cell> Open(Hdf5Archive archive)
    {
        var values = archive.Sequence(Path);
        if (CategoriesPath is not null)
        {
            var stored = archive.Sequence(CategoriesPath);
            Limits.RequireColumns(archive.Context, stored.Count + 1, Limits.TableColumns);
            Cell[] categories = [default, .. Enumerable.Range(0, (int)stored.Count).Select(_ => stored.NextCell())];
            return _ => categories[values.NextInteger(-1, stored.Count - 1) + 1];
        }

        var nulls = NullsPath is null ? null : archive.Sequence(NullsPath);
        return _ =>
        {
            var cell = values.NextCell();
            return nulls is not null && nulls.NextNumber() != 0 ? default : cell;
        };
    }
}

using PureHDF;

namespace RandSketch.Formats;

/// <summary>Chooses the matrix of an HDF5 file, and the datasets that name its rows.</summary>
internal static class Hdf5File
{
    public static MatrixReader Open(ReadContext context)
    {
        using var archive = new Hdf5Archive(context, context.Run.Cancellation);
        string? wanted = context.Options.Column?.Trim('/');
        if (AnnData.Holds(archive))
        {
            return AnnData.Open(archive, wanted);
        }

        var named = wanted is { Length: > 0 } ? archive.Find(wanted) : null;
        if (named is IH5Group)
        {
            return OpenMatrix(archive, wanted!);
        }

        var entries = archive.List(named is null ? "" : GroupOf(wanted!), isDeep: named is null);

        // The layout of ann-benchmarks, whose other datasets are the queries and their true neighbours.
        if (
            entries.Exists(entry => entry.Name == "test")
            && entries.Exists(entry => entry is { Name: "train", Shape.Length: > 1 })
        )
        {
            wanted ??= "train";
        }

        var chosen = ArrayChoice.Choose(
            context with
            {
                Options = context.Options with { Column = wanted },
            },
            wanted is null ? entries.FindAll(entry => entry.IsNumeric) : entries,
            "dataset"
        );
        var values = OpenMatrix(archive, chosen.Name);

        // As in a .npz file, the arrays beside the matrix that have an element for each row pass through.
        string group = GroupOf(chosen.Name);
        var asked = context.Options.Ids.SelectMany(list => list.Split(',')).ToHashSet();
        var ids = entries
            .Where(entry => entry != chosen && GroupOf(entry.Name) == group && (entry.IsNumeric || entry.IsText))
            .Where(entry => entry.Shape is [long length] && length == values.KnownRows)
            .Select(entry => new Hdf5Ids(entry.Name[group.Length..], entry.Name))
            // Beside a square matrix, an array could as well describe the columns.
            .Where(id =>
                values.KnownRows != values.Columns || ColumnNaming.IsIdentity(id.Name) || asked.Contains(id.Name)
            )
            .OrderBy(id => !ColumnNaming.IsId(id.Name))
            .ToList();
        ArrayChoice.NoteUnread(
            context,
            entries.Select(entry => entry.Name).Except([chosen.Name, .. ids.Select(id => id.Path)])
        );
        return Hdf5Ids.AddTo(archive, values, ids);
    }

    /// <summary>Opens a dataset, or a group that holds a sparse matrix.</summary>
    public static MatrixReader OpenMatrix(Hdf5Archive archive, string path)
    {
        var context = archive.Context;
        if (archive.Find(path) is IH5Group group)
        {
            return Hdf5Sparse.Open(archive, group, path);
        }

        var dataset = archive.Dataset(path);
        if (dataset.Shape.Length == 0)
        {
            throw dataset.Problem("holds a single value, not a matrix");
        }

        if (dataset.IsFromMatlab && context.Options.Transpose is null)
        {
            var (rows, columns) = (dataset.Shape[^1], dataset.Shape[0]);
            throw context.Ask(
                place: null,
                $"MATLAB saved {Wording.Quote(path)}, and its rows or its columns could be the vectors",
                new Reading($"Its rows: {rows} vectors of {columns}", FileOption.Transpose.Set(true)),
                new Reading($"Its columns: {columns} vectors of {rows}", FileOption.Transpose.Set(false))
            );
        }

        var type = dataset.Type;
        return dataset.FindOffset() is { } offset
            ? new ArrayReader(context, MatrixFormat.Hdf5, new ArrayLayout(type, dataset.Shape, offset))
            : new Hdf5SliceReader(context, dataset);
    }

    private static string GroupOf(string path) => path[..(path.LastIndexOf('/') + 1)];
}

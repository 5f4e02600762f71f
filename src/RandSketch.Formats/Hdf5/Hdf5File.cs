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

        if (wanted is { Length: > 0 } && archive.Find(wanted) is IH5Group)
        {
            return OpenMatrix(archive, wanted);
        }

        var entries = archive.List();
        var chosen = Choose(archive, entries, wanted);
        var values = OpenMatrix(archive, chosen.Path);

        // As in a .npz file, the arrays beside the matrix that have an element for each row pass through.
        var companions = entries
            .Where(entry => entry != chosen && GroupOf(entry) == GroupOf(chosen) && (entry.IsNumeric || entry.IsText))
            .Where(entry => entry.Shape is [long length] && length == values.KnownRows)
            // Beside a square matrix, an array could as well describe the columns.
            .Where(entry => values.KnownRows != values.Columns || IsId(context, NameOf(entry)))
            .OrderBy(entry => !ColumnNaming.IsId(NameOf(entry)))
            .ToList();
        var unread = entries.Except([chosen, .. companions]);
        ArrayChoice.NoteUnread(context, unread.Select(entry => entry.Path));
        return Hdf5NamedRows.Of(
            archive,
            values,
            companions.ConvertAll(entry => new Hdf5Ids(NameOf(entry), entry.Path))
        );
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

    private static Hdf5Entry Choose(Hdf5Archive archive, List<Hdf5Entry> entries, string? wanted)
    {
        // The search is bounded, so a dataset that is named may lie beyond it.
        if (
            wanted is { Length: > 0 }
            && !entries.Exists(entry => entry.Path == wanted)
            && archive.Find(wanted) is IH5Dataset named
        )
        {
            entries.Add(archive.Guard(() => Hdf5Entry.Of(named, wanted)));
        }

        // The layout of ann-benchmarks, whose other datasets are the queries and their true neighbours.
        if (
            wanted is null
            && entries.Exists(entry => entry.Path == "test")
            && entries.Exists(entry => entry is { Path: "train", Shape.Length: > 1 })
        )
        {
            wanted = "train";
        }

        var candidates = wanted is null ? entries.FindAll(entry => entry.IsNumeric) : entries;
        var context = archive.Context with { Options = archive.Context.Options with { Column = wanted } };
        var arrays = candidates.ConvertAll(entry => (entry.Path, entry.Shape));
        return candidates[
            ArrayChoice.Choose(context, arrays, candidates.Count > 0 ? "dataset" : "dataset of plain numbers")
        ];
    }

    private static bool IsId(ReadContext context, string name) =>
        ColumnNaming.IsIdentity(name) || context.Options.Ids.Any(list => list.Split(',').Contains(name));

    private static string GroupOf(Hdf5Entry entry) => entry.Path[..(entry.Path.LastIndexOf('/') + 1)];

    private static string NameOf(Hdf5Entry entry) => entry.Path[GroupOf(entry).Length..];
}

namespace RandSketch.Formats;

/// <summary>What the other processes must know about one process's files, to read theirs as part of the same matrix.</summary>
internal sealed record ShardShape(
    string Name,
    string Format,
    int Columns,
    bool IsSparse,
    bool IsFloat32,
    int? IndexBase,
    IReadOnlyList<string>? ColumnNames,
    string? VectorName,
    IReadOnlyList<IdentityColumn> Identity
);

/// <summary>Opens one process's part of a list of files, with the shape that the whole list has in one process.</summary>
internal static class Shards
{
    /// <summary>Each process gets a run of consecutive files. <paramref name="exchange"/> gives every process's shape, null where it has no rows.</summary>
    public static MatrixFile Open(
        IReadOnlyList<string> paths,
        int place,
        int places,
        ReadOptions options,
        RunOptions run,
        Func<ShardShape?, ShardShape?[]> exchange
    )
    {
        var files = InputPaths.Expand(paths, options.Format, new());
        int Start(int i) => (int)((((long)i * files.Count) + places - 1) / places);
        var ownFiles = files[Start(place)..Start(place + 1)];
        var own = OpenIfAnyRows(ownFiles, options, run);
        try
        {
            var shapes = exchange(ShapeOf(own));
            if (shapes.Min(shape => shape?.IndexBase) is { } indexBase)
            {
                // LIBSVM files do not state their first index or their width, so those come from all the files together.
                int width = shapes.Max(shape => shape?.Columns + shape?.IndexBase - indexBase)!.Value;
                if (own is { IndexBase: not null } && (own.IndexBase != indexBase || own.Columns != width))
                {
                    own.Dispose();
                    own = OpenIfAnyRows(ownFiles, options with { IndexBase = indexBase, MinimumColumns = width }, run);
                }

                shapes = exchange(ShapeOf(own));
            }

            ShardShape[] present = [.. shapes.OfType<ShardShape>()];
            return present is []
                ? throw ReadContext.NoRowsIn(paths[0])
                : new MatrixFile(
                    own,
                    paths[0],
                    files,
                    (reader, notes) =>
                        new StackedReader(
                            [
                                .. shapes
                                    .Select(
                                        (shape, i) =>
                                            i == place ? reader
                                            : shape is null ? null
                                            : new AbsentRows(shape)
                                    )
                                    .OfType<MatrixReader>(),
                            ],
                            [.. present.Select(shape => shape.Name)],
                            notes
                        ),
                    options
                );
        }
        catch
        {
            own?.Dispose();
            throw;
        }
    }

    private static ShardShape? ShapeOf(MatrixFile? file) =>
        file is null
            ? null
            : new(
                file.Name,
                file.Format.Name,
                file.Columns,
                file.IsSparse,
                file.IsFloat32,
                file.IndexBase,
                file.ColumnNames,
                file.VectorName,
                file.Identity
            );

    private static MatrixFile? OpenIfAnyRows(List<string> files, ReadOptions options, RunOptions run)
    {
        try
        {
            return files is [] ? null : MatrixFile.Open(files, options with { Rereadable = true }, run);
        }
        catch (InvalidInputException empty) when (ReadContext.IsNoRows(empty))
        {
            return null;
        }
    }

    /// <summary>Another process's rows: they count towards the shape, and are never read here.</summary>
    private sealed class AbsentRows : MatrixReader
    {
        public AbsentRows(ShardShape shape)
            : base(MatrixFormat.Parse(shape.Format)) =>
            (KnownRows, Columns, IsSparse, IsFloat32, IndexBase, ColumnNames, VectorName, Identity) = (
                0,
                shape.Columns,
                shape.IsSparse,
                shape.IsFloat32,
                shape.IndexBase,
                shape.ColumnNames,
                shape.VectorName,
                shape.Identity
            );

        public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity) => [];
    }
}

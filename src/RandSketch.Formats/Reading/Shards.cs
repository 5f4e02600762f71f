namespace RandSketch.Formats;

/// <summary>
/// What the other processes must know about one process's files, to read theirs as part of the same matrix.
/// </summary>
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

/// <summary>
/// Opens one process's part of a list of files, with the shape that the whole list has in one process.
/// </summary>
internal static class Shards
{
    /// <summary>Each process gets a run of consecutive files.</summary>
    /// <param name="paths">The files and folders of the whole matrix.</param>
    /// <param name="rank">This process's number.</param>
    /// <param name="ranks">The number of processes.</param>
    /// <param name="options">What the user asked for.</param>
    /// <param name="run">Governs the work of opening.</param>
    /// <param name="exchange">Takes this process's shape and gives every process's. Null stands for no rows.</param>
    public static MatrixFile Open(
        IReadOnlyList<string> paths,
        int rank,
        int ranks,
        ReadOptions options,
        RunOptions run,
        Func<ShardShape?, ShardShape?[]> exchange
    )
    {
        var files = InputPaths.Expand(paths, options.Format, new());
        var ownFiles = files[FirstFileOf(rank, ranks, files.Count)..FirstFileOf(rank + 1, ranks, files.Count)];
        var own = OpenIfAnyRows(ownFiles, options, run);
        try
        {
            var shapes = exchange(ShapeOf(own));
            if (SharedLibsvmShape(shapes) is var (indexBase, width))
            {
                if (own is { IndexBase: not null } && (own.IndexBase != indexBase || own.Columns != width))
                {
                    own.Dispose();
                    own = OpenIfAnyRows(ownFiles, options with { IndexBase = indexBase, MinimumColumns = width }, run);
                }

                shapes = exchange(ShapeOf(own));
            }

            if (Array.TrueForAll(shapes, shape => shape is null))
            {
                throw ReadContext.NoRowsIn(paths[0]);
            }

            return new MatrixFile(
                own,
                paths[0],
                PathsOf(files),
                reader => Stack(shapes, rank, reader, options),
                options
            );
        }
        catch
        {
            own?.Dispose();
            throw;
        }
    }

    /// <summary>Rounds up, so that rank 0 has a file even when there are fewer files than ranks.</summary>
    private static int FirstFileOf(int rank, int ranks, int files) => (int)((((long)rank * files) + ranks - 1) / ranks);

    /// <summary>
    /// LIBSVM files do not state their first index or their width, so those come from all the files together. Returns
    /// null if no process has such a file.
    /// </summary>
    private static (int IndexBase, int Width)? SharedLibsvmShape(ShardShape?[] shapes)
    {
        if (shapes.Min(shape => shape?.IndexBase) is not { } indexBase)
        {
            return null;
        }

        int width = shapes.Max(shape => shape?.Columns + shape?.IndexBase - indexBase)!.Value;
        return (indexBase, width);
    }

    /// <summary>This process's rows, stacked with an empty stand-in for each other process that has rows.</summary>
    private static StackedReader Stack(ShardShape?[] shapes, int ownRank, MatrixReader? ownReader, ReadOptions options)
    {
        var parts = shapes
            .Index()
            .Where(each => each.Item is not null)
            .Select(each => (each.Item!.Name, each.Index == ownRank ? ownReader! : new AbsentRows(each.Item)));
        return new([.. parts], options);
    }

    private static List<string> PathsOf(List<InputFile> files) => files.ConvertAll(file => file.Path);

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

    private static MatrixFile? OpenIfAnyRows(List<InputFile> files, ReadOptions options, RunOptions run)
    {
        try
        {
            return files is [] ? null : new MatrixFile(PathsOf(files), options with { Rereadable = true }, run, files);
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
            : base(MatrixFormat.Parse(shape.Format))
        {
            KnownRows = 0;
            Columns = shape.Columns;
            IsSparse = shape.IsSparse;
            IsFloat32 = shape.IsFloat32;
            IndexBase = shape.IndexBase;
            ColumnNames = shape.ColumnNames;
            VectorName = shape.VectorName;
            Identity = shape.Identity;
        }

        public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity) => [];
    }
}

namespace RandSketch.Formats;

/// <summary>Several files as one matrix. Their identity columns are matched by name.</summary>
internal sealed class StackedReader : MatrixReader
{
    private readonly List<MatrixReader> _parts;

    public StackedReader(List<(string Name, MatrixReader Reader)> files, ReadOptions options)
        : base(files[0].Reader)
    {
        _parts = files.ConvertAll(file => file.Reader);

        // Spark stores each vector in its smaller form, so one file of a sparse table may have dense rows alone.
        bool mayMix = _parts.All(part => part.Format == MatrixFormat.Parquet);
        foreach (var (name, part) in files.Skip(1))
        {
            var conflict = CompareShape(part, files[0].Name, mayMix) ?? CompareNames(part, files[0].Name, options);
            if (conflict is not null)
            {
                throw ($"{name}: " + conflict).ToError(options.Vocabulary);
            }
        }

        KnownRows = _parts.All(part => part.KnownRows is not null) ? _parts.Sum(part => part.KnownRows) : null;
        IsSparse = _parts.Any(part => part.IsSparse);
        IsFloat32 = _parts.All(part => part.IsFloat32);
        Identity = Merge(_parts.Select(part => part.FirstIdentity));
        DeferIdentity(() => Merge(_parts.Select(part => part.Identity)));
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        foreach (var part in _parts)
        {
            var own = KeysOf(withIdentity ? part.Identity : []).Index().ToDictionary(key => key.Item, key => key.Index);
            int[] slots = [.. KeysOf(withIdentity ? Identity : []).Select(key => own.GetValueOrDefault(key, -1))];
            foreach (var (values, identity) in part.Read<T>(run, withIdentity && own.Count > 0))
            {
                Cell[] CellsOf(int row) => Array.ConvertAll(slots, slot => slot < 0 ? default : identity![row][slot]);
                var rows = IsSparse && values is DenseMatrix<T> dense ? SparseMatrix<T>.Of(dense) : values;
                yield return new(rows, withIdentity ? Cell.Rows(values.Rows, CellsOf) : null);
            }
        }
    }

    /// <summary>All the files' columns, in order of appearance. One whose type varies becomes text.</summary>
    private static IdentityColumn[] Merge(IEnumerable<IReadOnlyList<IdentityColumn>> parts)
    {
        OrderedDictionary<(string, int), IdentityColumn> merged = [];
        foreach (var (key, column) in parts.SelectMany(part => KeysOf(part).Zip(part)))
        {
            var earlier = merged.GetValueOrDefault(key, column);
            merged[key] = earlier.Type == column.Type ? earlier : earlier with { Type = CellType.Text };
        }

        return [.. merged.Values];
    }

    /// <summary>A name may repeat within a file, so the key counts that.</summary>
    private static IEnumerable<(string Name, int Occurrence)> KeysOf(IReadOnlyList<IdentityColumn> identity)
    {
        var seen = new Dictionary<string, int>();
        foreach (var column in identity)
        {
            yield return (column.Name, seen[column.Name] = seen.GetValueOrDefault(column.Name) + 1);
        }
    }

    private Message? CompareShape(MatrixReader part, string firstName, bool mayMix)
    {
        if (part.IsSparse != IsSparse && !mayMix)
        {
            return $"its rows are {(part.IsSparse ? "sparse" : "dense")}, unlike those of {firstName}. "
                + "Convert the files to one format first.";
        }

        if (part.Columns == Columns)
        {
            return null;
        }

        // A table that gained or lost a column has files of both widths.
        Message widths =
            $"its rows have {Wording.Count(part.Columns, "number")}, but those of {firstName} have {Columns}.";
        var (wider, narrower) =
            part.Columns > Columns ? (part.ColumnNames, ColumnNames) : (ColumnNames, part.ColumnNames);
        if (
            narrower is null
            || wider?.Except(narrower).FirstOrDefault() is not { } column
            || narrower.Except(wider).Any()
        )
        {
            return widths;
        }

        return widths
            + $" Only one has column {Wording.Quote(column)}. List the shared columns with "
            + FileOption.Columns.Named()
            + ".";
    }

    /// <summary>Columns with no name in common are matched by position, but only if the user chose them so.</summary>
    private Message? CompareNames(MatrixReader part, string firstName, ReadOptions options)
    {
        if (ColumnNames is null || part.ColumnNames is null)
        {
            return null;
        }

        string[] expected = [.. ColumnNames.Select(ColumnNaming.Fold)];
        string[] found = [.. part.ColumnNames.Select(ColumnNaming.Fold)];
        int same = expected.AsSpan().CommonPrefixLength(found);
        bool sharesNames = expected.Intersect(found).Any();
        if (same == expected.Length || (!sharesNames && options.Columns.Count > 0))
        {
            return null;
        }

        return $"it has column {Wording.Quote(part.ColumnNames[same])} where {firstName} has "
            + $"{Wording.Quote(ColumnNames[same])}. List the columns {(sharesNames ? "" : "by their positions ")}with "
            + FileOption.Columns.Named()
            + ".";
    }
}

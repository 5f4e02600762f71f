namespace RandSketch.Formats;

/// <summary>Several files as one matrix. Their identity columns are matched by name.</summary>
internal sealed class StackedReader : MatrixReader
{
    private readonly IReadOnlyList<MatrixReader> _parts;

    private readonly bool _mixesDensities;

    public StackedReader(
        IReadOnlyList<MatrixReader> parts,
        IReadOnlyList<string> names,
        NoteList notes,
        Vocabulary? vocabulary = null
    )
        : base(parts[0])
    {
        _parts = parts;

        // Spark stores each vector in its smaller form, so one file of a sparse table may have dense rows alone.
        if (parts.All(part => part.Format == MatrixFormat.Parquet))
        {
            IsSparse = parts.Any(part => part.IsSparse);
            _mixesDensities = true;
        }

        for (int part = 1; part < parts.Count; part++)
        {
            var conflict = FindUnsharedColumn(parts[part], names[part], names[0])
                ?? CompareShape(parts[part], names[part], names[0])
                ?? CompareColumnNames(parts[part], names[part], names[0], notes);
            if (conflict is not null)
            {
                throw conflict.ToError(vocabulary ?? Vocabulary.CSharp);
            }
        }

        KnownRows = parts.All(part => part.KnownRows is not null) ? parts.Sum(part => part.KnownRows) : null;
        IsFloat32 = parts.All(part => part.IsFloat32);
        Identity = [.. Merge(parts.Select(part => part.FirstIdentity)).Values];
        DeferIdentity(() => [.. Merge(parts.Select(part => part.Identity)).Values]);
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var keys = KeysOf(withIdentity ? Identity : []);
        foreach (var part in _parts)
        {
            var partKeys = KeysOf(withIdentity ? part.Identity : []);
            var slotOf = partKeys.Index().ToDictionary(slot => slot.Item, slot => slot.Index);
            int[] slotsInPart = [.. keys.Select(key => slotOf.GetValueOrDefault(key, -1))];
            foreach (var (values, identity) in part.Read<T>(run, withIdentity && partKeys.Count > 0))
            {
                var rows = IsSparse && values is DenseMatrix<T> dense ? SparseMatrix<T>.Of(dense) : values;
                yield return new(rows, withIdentity ? Rearrange(identity, values.Rows, slotsInPart) : null);
            }
        }
    }

    /// <summary>Puts one file's cells in the order of the whole. A column that the file lacks has slot -1.</summary>
    private static Cell[][] Rearrange(Cell[][]? identity, int rows, int[] slotsInPart)
    {
        var arranged = new Cell[rows][];
        for (int row = 0; row < rows; row++)
        {
            arranged[row] = new Cell[slotsInPart.Length];
            for (int slot = 0; slot < slotsInPart.Length; slot++)
            {
                if (slotsInPart[slot] >= 0)
                {
                    arranged[row][slot] = identity![row][slotsInPart[slot]];
                }
            }
        }

        return arranged;
    }

    /// <summary>All the files' columns, in order of appearance. One whose type varies becomes text.</summary>
    private static OrderedDictionary<ColumnKey, IdentityColumn> Merge(IEnumerable<IReadOnlyList<IdentityColumn>> parts)
    {
        var merged = new OrderedDictionary<ColumnKey, IdentityColumn>();
        foreach (var part in parts)
        {
            foreach (var (key, column) in KeysOf(part).Zip(part))
            {
                if (!merged.TryGetValue(key, out var earlier))
                {
                    merged.Add(key, column);
                }
                else if (earlier.Type != column.Type)
                {
                    merged[key] = earlier with { Type = CellType.Text };
                }
            }
        }

        return merged;
    }

    private static List<ColumnKey> KeysOf(IReadOnlyList<IdentityColumn> identity)
    {
        var keys = new List<ColumnKey>();
        var counts = new Dictionary<string, int>();
        foreach (var column in identity)
        {
            int occurrence = counts[column.Name] = counts.GetValueOrDefault(column.Name) + 1;
            keys.Add(new ColumnKey(column.Name, occurrence));
        }

        return keys;
    }

    /// <summary>A table that gained or lost a column has files of both widths.</summary>
    private Message? FindUnsharedColumn(MatrixReader part, string name, string firstName)
    {
        if (ColumnNames is not { } first || part.ColumnNames is not { } other || part.Columns == Columns)
        {
            return null;
        }

        var (wider, narrower) = part.Columns > Columns ? (other, first) : (first, other);
        if (narrower.Except(wider).Any() || wider.Except(narrower).FirstOrDefault() is not { } column)
        {
            return null;
        }

        return DescribeWidths(part, name, firstName)
            + $" Only one has column {Wording.Quote(column)}. List the shared columns with "
            + FileOption.Columns.Named()
            + ".";
    }

    private Message? CompareShape(MatrixReader part, string name, string firstName)
    {
        if (part.IsSparse != IsSparse && !_mixesDensities)
        {
            return $"{name}: its rows are {(part.IsSparse ? "sparse" : "dense")}, unlike those of {firstName}. "
                + "Convert the files to one format first.";
        }

        if (part.Columns != Columns)
        {
            return DescribeWidths(part, name, firstName);
        }

        return null;
    }

    private string DescribeWidths(MatrixReader part, string name, string firstName) =>
        $"{name}: its rows have {Wording.Count(part.Columns, "number")}, but those of {firstName} have {Columns}.";

    /// <summary>
    /// Names that all differ from the first file's get a note. Names that differ only in part suggest that the columns
    /// are in another order, and that conflict is returned.
    /// </summary>
    private Message? CompareColumnNames(MatrixReader part, string name, string firstName, NoteList notes)
    {
        if (ColumnNames is null || part.ColumnNames is null)
        {
            return null;
        }

        string[] expected = [.. ColumnNames.Select(ColumnNaming.Fold)];
        string[] found = [.. part.ColumnNames.Select(ColumnNaming.Fold)];
        int firstDifference = expected.AsSpan().CommonPrefixLength(found);
        if (firstDifference == expected.Length)
        {
            return null;
        }

        if (!expected.Intersect(found).Any())
        {
            notes.Add($"{name}: its columns have other names than those of {firstName}, and were matched by position.");
            return null;
        }

        return $"{name}: it has column {Wording.Quote(part.ColumnNames[firstDifference])} "
            + $"where {firstName} has {Wording.Quote(ColumnNames[firstDifference])}. List the columns with "
            + FileOption.Columns.Named()
            + ".";
    }

    /// <summary>A name may repeat within a file, so the key also counts its occurrence.</summary>
    private sealed record ColumnKey(string Name, int Occurrence);
}

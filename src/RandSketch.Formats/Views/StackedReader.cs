namespace RandSketch.Formats;

/// <summary>Several files as one matrix. Their identity columns are matched by name.</summary>
internal sealed class StackedReader : MatrixReader
{
    private readonly IReadOnlyList<MatrixReader> _parts;

    public StackedReader(IReadOnlyList<MatrixReader> parts, IReadOnlyList<string> names, NoteList notes)
        : base(parts[0])
    {
        _parts = parts;
        for (int part = 1; part < parts.Count; part++)
        {
            RequireAlike(parts[part], names[part], names[0], notes);
        }

        KnownRows = parts.All(part => part.KnownRows is not null) ? parts.Sum(part => part.KnownRows) : null;
        IsFloat32 = parts.All(part => part.IsFloat32);
        Identity =
        [
            .. parts
                .SelectMany(KeyedColumns)
                .GroupBy(
                    keyed => keyed.Key,
                    keyed => keyed.Column,
                    (_, alike) =>
                        alike.DistinctBy(column => column.Type).Count() == 1
                            ? alike.First()
                            : alike.First() with
                            {
                                Type = CellType.Text,
                            }
                ),
        ];
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        var keys = _parts.SelectMany(KeyedColumns).Select(keyed => keyed.Key).Distinct().ToList();
        foreach (var part in _parts)
        {
            var own = KeyedColumns(part).Select(keyed => keyed.Key).ToList();
            int[] slots = [.. keys.Select(key => own.IndexOf(key))];
            foreach (var (values, identity) in part.Read<T>(run, withIdentity && own.Count > 0))
            {
                yield return new(
                    values,
                    withIdentity
                        ?
                        [
                            .. Enumerable
                                .Range(0, values.Rows)
                                .Select(row =>
                                    Array.ConvertAll(slots, slot => slot < 0 ? default : identity![row][slot])
                                ),
                        ]
                        : null
                );
            }
        }
    }

    /// <summary>A name may repeat within a file, so the key also counts its occurrence.</summary>
    private static IEnumerable<((string, int) Key, IdentityColumn Column)> KeyedColumns(MatrixReader part) =>
        part.Identity.Select(
            (column, slot) =>
                ((column.Name, part.Identity.Take(slot).Count(earlier => earlier.Name == column.Name)), column)
        );

    private void RequireAlike(MatrixReader part, string name, string firstName, NoteList notes)
    {
        if (part.Columns != Columns || part.IsSparse != IsSparse)
        {
            throw new InvalidInputException(
                part.IsSparse != IsSparse
                    ? $"{name}: its rows are {(IsSparse ? "dense" : "sparse")}, unlike those of {firstName}. Convert the files to one format first."
                    : $"{name}: its rows have {Wording.Count(part.Columns, "number")}, but those of {firstName} have {Columns}."
            );
        }

        if (
            ColumnNames is null
            || part.ColumnNames is null
            || ColumnNames.Select(ColumnNaming.Fold).SequenceEqual(part.ColumnNames.Select(ColumnNaming.Fold))
        )
        {
            return;
        }

        if (ColumnNames.Select(ColumnNaming.Fold).Intersect(part.ColumnNames.Select(ColumnNaming.Fold)).Any())
        {
            var (expected, found) = ColumnNames
                .Zip(part.ColumnNames)
                .First(pair => ColumnNaming.Fold(pair.First) != ColumnNaming.Fold(pair.Second));
            throw new InvalidInputException(
                $"{name}: it has column {Wording.Quote(found)} where {firstName} has {Wording.Quote(expected)}. List the columns with --columns."
            );
        }

        notes.Add($"{name}: its columns have other names than those of {firstName}, and were matched by position.");
    }
}

namespace RandSketch.Formats;

/// <summary>Finds what each column of a Parquet file holds, from its type and, if need be, its first rows.</summary>
internal sealed class ParquetProfiler(ReadContext context, ParquetFooter footer, List<ParquetLeaf> leaves)
{
    // It must exceed the rows that a column has to count up for before it is taken as an id.
    private const int SampleRows = 64;

    // Text such as "[1, 2]" is taken as a vector only if a column is named, or if there is no true list of numbers.
    private readonly bool _mayHaveListsAsText = context.Options.Column is not null || !leaves.Exists(IsListOfNumbers);

    /// <summary>One profile for each leaf.</summary>
    public List<ColumnProfile> ProfileAll()
    {
        var firstChunks = footer.RowGroups.First().Chunks;
        var profiles = new List<ColumnProfile>();
        foreach (var (position, leaf) in leaves.Index())
        {
            var type = leaf.Lists == 0 ? leaf.Type.CellType : CellType.Text;
            var profile = new ColumnProfile(leaf.Name, position) { Type = type };
            if (IsListOfNumbers(leaf))
            {
                int length = FirstListLength(leaf);
                profile.Observe(length > 0 ? Content.Vector : Content.Text, length);
            }
            else
            {
                ObserveFirstRows(profile, leaf, firstChunks[leaf.Index]);
            }

            profiles.Add(profile);
        }

        return profiles;
    }

    private static bool IsListOfNumbers(ParquetLeaf leaf) => leaf.IsPlainList && leaf.Type.IsNumber;

    /// <summary>The length of the first list that is neither null nor empty, or 0 if there is none.</summary>
    private int FirstListLength(ParquetLeaf leaf)
    {
        foreach (var (rows, chunks) in footer.RowGroups)
        {
            var column = new ParquetColumn(context.Source, leaf, chunks[leaf.Index]);
            for (long row = 0; row < rows; row++)
            {
                int length = ParquetRows.ReadList(column, leaf, []);
                if (length > 0)
                {
                    return length;
                }
            }
        }

        return 0;
    }

    private void ObserveFirstRows(ColumnProfile profile, ParquetLeaf leaf, ParquetChunk chunk)
    {
        var column = new ParquetColumn(context.Source, leaf, chunk);
        var type = leaf.Type;

        // Only integers can be ids by their values, and only text can be lists in disguise.
        bool isText = type.Physical == PhysicalType.ByteArray && !type.IsNumber;
        if (leaf.Lists == 0 && (type.IsInteger || isText))
        {
            for (int row = 0; row < Math.Min(SampleRows, chunk.Values); row++)
            {
                column.StartRow();
                if (column.HasValue)
                {
                    Observe(profile, type, column.TakeValue());
                }
            }
        }

        // Where no value was seen, the type decides.
        if (profile.Content == Content.Empty)
        {
            profile.Observe(leaf.Lists == 0 && type.IsNumber ? Content.Real : Content.Text);
        }
    }

    private void Observe(ColumnProfile profile, ParquetType type, ReadOnlySpan<byte> value)
    {
        if (type.IsInteger)
        {
            profile.Observe(Content.Integer, type.ToDouble(value));
        }
        else if (_mayHaveListsAsText && ListText.IsVector(value))
        {
            profile.Observe(Content.Vector, ListText.Count(value));
        }
        else
        {
            profile.Observe(Content.Text);
        }
    }
}

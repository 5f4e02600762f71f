using Apache.Arrow;

namespace RandSketch.Formats;

/// <summary>A Parquet file, decoded by Apache Arrow's library once its claims have been checked.</summary>
internal sealed class ParquetFile : ColumnarFile
{
    private const int MostBatchRows = 4096;

    private readonly ParquetFooter _footer;
    private readonly int _batchRows;

    public ParquetFile(ReadContext context)
        : base(context, MatrixFormat.Parquet, "Parquet")
    {
        RequireLibrary(context.Name);
        _footer = Guard(() => new ParquetFooter(context));
        _batchRows = Math.Min(Limits.RowsPerBlock(_footer.WidestRowBytes()), MostBatchRows);
        Rows = _footer.Rows;
        var schema = Guard(() =>
        {
            using var pass = new ParquetPass(OpenInput(), _footer, _batchRows);
            return pass.Schema;
        });
        Describe(schema, WritersSchema(), _footer.Metadata);
    }

    /// <summary>The library is native code, which its package has for the common systems alone.</summary>
    public static void RequireLibrary(string name)
    {
        try
        {
            _ = ParquetSharp.MemoryPool.GetDefaultMemoryPool();
        }
        catch (DllNotFoundException exception)
        {
            throw new IOException(
                $"{name}: the library for Parquet does not load here. It needs 64-bit Windows, macOS, or Linux with "
                    + "glibc and libstdc++. Use another format.",
                exception
            );
        }
    }

    public override IEnumerable<RowGroup> RowGroups()
    {
        using var pass = new ParquetPass(OpenInput(), _footer, _batchRows);
        foreach (var (index, (rows, chunks)) in _footer.RowGroups.Index())
        {
            if (rows > 0)
            {
                yield return new Group(Context.Source, pass, index, rows, chunks);
            }
        }
    }

    public override IEnumerable<Stretch>[] Shares(TableColumn column, int width, int count)
    {
        // A page's first row is known only if every list is full.
        bool areFull = _footer.RowGroups.TrueForAll(group =>
            group.Rows == 0 || group.Chunks[column.FirstLeaf].Entries == (Int128)group.Rows * width
        );
        return areFull && column.IsListOfFloats
            ?
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(at => Share(column, width, Rows * at / count, Rows * (at + 1) / count)),
            ]
            : base.Shares(column, width, count);
    }

    /// <summary>Most files are one row group, so a share may start at any page that starts a row.</summary>
    private IEnumerable<Stretch> Share(TableColumn column, int width, long fromRow, long toRow)
    {
        var input = OpenInput();
        using var pass = new ParquetPass(input, _footer, _batchRows);
        long firstRow = 0;
        foreach (var (index, (rows, chunks)) in _footer.RowGroups.Index())
        {
            if (rows > 0 && firstRow < toRow && firstRow + rows > fromRow)
            {
                var chunk = chunks[column.FirstLeaf];
                var starts = ParquetPages.Check(Context.Source, chunk).FindAll(page => page.FirstEntry % width == 0);
                ParquetPage FirstFrom(long row) =>
                    starts.FirstOrDefault(page => page.FirstEntry / width >= row - firstRow, new(0, chunk.Entries));

                var (first, end) = (FirstFrom(fromRow), FirstFrom(toRow));
                long entries = end.FirstEntry - first.FirstEntry;
                if (entries > 0)
                {
                    input.Hidden = (starts[0].Start, first.Start);
                    using var lists = pass.Lists(index, column, entries);
                    yield return new(firstRow + (first.FirstEntry / width), entries / width, lists);
                }
            }

            firstRow += rows;
        }
    }

    private ParquetInput OpenInput() => new(Context.Source, _footer, failure => InputFailure = failure);

    /// <summary>Parquet has no type for durations or periods, so Arrow's writers store their own schema too.</summary>
    private Schema? WritersSchema()
    {
        if (!_footer.Metadata.TryGetValue("ARROW:schema", out string? base64))
        {
            return null;
        }

        try
        {
            return Guard(() => ArrowMessages.SchemaIn(Context, Convert.FromBase64String(base64)));
        }
        catch (InvalidInputException)
        {
            // It may only have a type that is no part of Arrow, as Polars' Int128.
            HasUnreadMetadata = true;
            return null;
        }
    }

    private sealed class Group(InputSource source, ParquetPass pass, int index, long rows, ParquetChunk[] chunks)
        : RowGroup(rows)
    {
        public override ColumnCursor Open(TableColumn column)
        {
            foreach (int leaf in column.Leaves)
            {
                ParquetPages.Check(source, chunks[leaf]);
            }

            return new(column, pass.Arrays(index, column));
        }

        public override IListCursor OpenLists(TableColumn column)
        {
            if (!column.IsListOfFloats)
            {
                return Open(column);
            }

            ParquetPages.Check(source, chunks[column.FirstLeaf]);
            return pass.Lists(index, column, chunks[column.FirstLeaf].Entries);
        }
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;

namespace RandSketch.Formats;

/// <summary>
/// Reads Parquet a page at a time. Parquet.Net, which writes our files, reads a whole column of a row group at once,
/// and for embeddings that can be gigabytes.
/// </summary>
internal sealed class ParquetTableReader : MatrixReader
{
    private const int SampleRows = 64;

    private readonly ReadContext _context;
    private readonly ParquetFooter _footer;
    private readonly ParquetLeaf[] _vector;
    private readonly ParquetLeaf[] _identity;
    private readonly bool _isList;
    private readonly bool _mayHaveListsAsText;

    public ParquetTableReader(ReadContext context)
        : base(MatrixFormat.Parquet)
    {
        _context = context;
        _footer = Guard(() => new ParquetFooter(context));
        KnownRows = _footer.Rows > 0 ? _footer.Rows : throw context.NoRows();
        var leaves = _footer.Leaves.FindAll(leaf => leaf.Lists <= 1);
        if (leaves.Count == 0)
        {
            throw context.Error("every column is a list of lists. Export one list of numbers for each row.");
        }

        _mayHaveListsAsText =
            context.Options.Column is not null || !leaves.Exists(leaf => leaf.IsPlainList && leaf.Type.IsNumber);
        var chunks = Guard(() => _footer.RowGroups.First().Chunks);
        var choice = new ColumnChoice(
            context,
            Guard(() => leaves.Select((leaf, position) => Profile(leaf, position, chunks[leaf.Index])).ToList())
        );
        Adopt(choice);
        _isList = VectorName is not null;
        (_vector, _identity) = (
            LeavesFor(_isList ? ColumnUse.Vector : ColumnUse.Feature),
            LeavesFor(ColumnUse.Identity)
        );
        if (
            !_isList
            && Array.Find(_vector, leaf =>
                leaf.Lists > 0 || !(leaf.Type.IsNumber || leaf.Type.Physical == PhysicalType.Boolean)
            )
                is { } other
        )
        {
            throw context.Error(
                $"column {Wording.Quote(other.Name)} does not hold one number for each row. Choose plain numbers with --columns, or one list with --column."
            );
        }

        IsFloat32 = Array.TrueForAll(_vector, leaf => leaf.Type.FitsFloat32);
        ArrayChoice.NoteUnread(context, _footer.Leaves.Except(leaves).Select(leaf => leaf.Name));

        ParquetLeaf[] LeavesFor(ColumnUse use) =>
            [
                .. leaves
                    .Zip(choice.Roles)
                    .Where(pair => pair.Second.Use == use)
                    .OrderBy(pair => pair.Second.Slot)
                    .Select(pair => pair.First),
            ];
    }

    public override IEnumerable<Block<T>> Read<T>(RunOptions run, bool withIdentity)
    {
        using var blocks = ReadUnguarded<T>(run, withIdentity).GetEnumerator();
        while (Guard(blocks.MoveNext))
        {
            yield return blocks.Current;
        }
    }

    /// <summary>Takes a row as a cell. A list becomes a JSON array.</summary>
    private static Cell ReadCell(ParquetColumn column, ParquetLeaf leaf)
    {
        column.StartRow();
        if (leaf.Lists == 0 || column.Level < leaf.ItemLevel)
        {
            return column.HasValue ? leaf.Type.ToCell(column.TakeValue())
                : leaf.Lists > 0 && column.Level == leaf.ItemLevel - 1 ? new("[]", IsJson: true)
                : default;
        }

        var items = new List<string>();
        do
        {
            items.Add(JsonText.Spell(column.HasValue ? leaf.Type.ToCell(column.TakeValue()) : default));
        } while (column.NextInRow());
        return new($"[{string.Join(',', items)}]", IsJson: true);
    }

    /// <summary>Takes a row's list, as far as there is room, and returns its length. A null item is NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int ReadList(ParquetColumn column, ParquetLeaf leaf, Span<double> items)
    {
        column.StartRow();
        int count = 0;
        for (
            bool hasItem = column.Level >= leaf.ItemLevel;
            hasItem && count <= Limits.DenseColumns;
            hasItem = column.NextInRow(), count++
        )
        {
            double value = column.HasValue ? leaf.Type.ToDouble(column.TakeValue()) : double.NaN;
            if (count < items.Length)
            {
                items[count] = value;
                count += column.TakeRun(items[(count + 1)..]);
            }
        }

        return count;
    }

    private ColumnProfile Profile(ParquetLeaf leaf, int position, ParquetChunk firstChunk)
    {
        var profile = new ColumnProfile(leaf.Name, position)
        {
            Type = leaf.Lists == 0 ? leaf.Type.CellType : CellType.Text,
        };
        if (leaf.IsPlainList && leaf.Type.IsNumber)
        {
            int length = Lengths(leaf).FirstOrDefault(items => items > 0);
            profile.Observe(length > 0 ? Content.Vector : Content.Text, length);
            return profile;
        }

        // Only integers can be ids by their values, and only text can be lists in disguise.
        var column = new ParquetColumn(_context.Source, leaf, firstChunk);
        bool isTelling =
            leaf.Lists == 0
            && (leaf.Type.IsInteger || (leaf.Type.Physical == PhysicalType.ByteArray && !leaf.Type.IsNumber));
        for (int row = 0; isTelling && row < Math.Min(SampleRows, firstChunk.Values); row++)
        {
            column.StartRow();
            if (column.HasValue)
            {
                Observe(profile, leaf.Type, column.TakeValue());
            }
        }

        if (profile.Content == Content.Empty)
        {
            profile.Observe(leaf.Lists == 0 && leaf.Type.IsNumber ? Content.Real : Content.Text);
        }

        return profile;
    }

    private void Observe(ColumnProfile profile, ParquetType type, ReadOnlySpan<byte> value)
    {
        var (content, number) =
            type.IsInteger ? (Content.Integer, type.ToDouble(value))
            : _mayHaveListsAsText && ListText.IsVector(value) ? (Content.Vector, ListText.Count(value))
            : (Content.Text, 0.0);
        profile.Observe(content, number);
    }

    private IEnumerable<int> Lengths(ParquetLeaf leaf)
    {
        foreach (var (rows, chunks) in _footer.RowGroups)
        {
            var column = new ParquetColumn(_context.Source, leaf, chunks[leaf.Index]);
            for (long row = 0; row < rows; row++)
            {
                yield return ReadList(column, leaf, []);
            }
        }
    }

    private IEnumerable<Block<T>> ReadUnguarded<T>(RunOptions run, bool withIdentity)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var buffer = DenseMatrix<T>.Uninitialized(
            (int)Math.Min(Limits.RowsPerBlock((long)Columns * Unsafe.SizeOf<T>()), _footer.Rows),
            Columns
        );
        using var features = new ParquetFeatures<T>(_context, _vector);
        long firstRow = 0;
        foreach (var (rows, chunks) in _footer.RowGroups)
        {
            var identity = Array.ConvertAll(_identity, leaf =>
                (Column: new ParquetColumn(_context.Source, leaf, chunks[leaf.Index]), Leaf: leaf)
            );
            var list = new ParquetColumn(_context.Source, _vector[0], chunks[_vector[0].Index]);
            if (!_isList)
            {
                features.Decode(chunks, firstRow, rows, run);
            }

            for (long done = 0; done < rows; done += buffer.Rows)
            {
                var block = buffer.Slice(0, (int)Math.Min(buffer.Rows, rows - done));
                if (_isList)
                {
                    ReadLists(list, firstRow + done, block);
                }
                else
                {
                    features.Gather(done, block);
                }

                yield return new(
                    block,
                    withIdentity
                        ?
                        [
                            .. Enumerable
                                .Range(0, block.Rows)
                                .Select(_ => Array.ConvertAll(identity, each => ReadCell(each.Column, each.Leaf))),
                        ]
                        : null
                );
            }

            firstRow += rows;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ReadLists<T>(ParquetColumn column, long firstRow, DenseMatrix<T> block)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var leaf = _vector[0];
        double[] items = new double[Columns];
        for (int row = 0; row < block.Rows; row++)
        {
            string? problem;
            if (leaf.Lists == 0)
            {
                column.StartRow();
                problem = ListText.Read(column.HasValue ? column.TakeValue() : [], _context.AllowsMissing, items);
            }
            else
            {
                int count = ReadList(column, leaf, items);
                problem =
                    count == Columns ? null
                    : count == 0 ? ListText.Read([], _context.AllowsMissing, items)
                    : Wording.Ragged(count, Columns);
            }

            var values = problem is null
                ? block.Row(row)
                : throw _context.ErrorAt($"row {firstRow + row + 1}, column {Wording.Quote(leaf.Name)}", problem);
            if (Narrowing.Convert(items, values, _context.AllowsMissing) is >= 0 and int item)
            {
                throw _context.ErrorAt(
                    $"row {firstRow + row + 1}, column {Wording.Quote(leaf.Name)}",
                    $"item {item + 1}: {Wording.Unfit(items[item])}"
                );
            }
        }
    }

    private TResult Guard<TResult>(Func<TResult> read)
    {
        try
        {
            return read();
        }
        catch (InvalidDataException exception)
        {
            throw _context.Error(
                $"the Parquet data cannot be read: {exception.Message}. Copy or export the file again.",
                exception
            );
        }
    }
}

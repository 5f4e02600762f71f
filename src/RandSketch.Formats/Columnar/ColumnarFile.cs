using System.Runtime.ExceptionServices;
using System.Text.Json.Nodes;
using Apache.Arrow;

namespace RandSketch.Formats;

/// <summary>A Parquet or Arrow file: groups of rows, whose columns are read one by one as Arrow's arrays.</summary>
/// <param name="context">The file.</param>
/// <param name="format">Its format.</param>
/// <param name="kind">What messages call the format.</param>
internal abstract class ColumnarFile(ReadContext context, MatrixFormat format, string kind)
{
    public ReadContext Context => context;

    public MatrixFormat Format => format;

    public long Rows { get; protected init; }

    public List<TableColumn> Columns { get; private set; } = [];

    public PandasMetadata Pandas { get; private set; } = PandasMetadata.None;

    /// <summary>The columns that pandas or Hugging Face declares to hold categories.</summary>
    public HashSet<string> Categories { get; private set; } = [];

    /// <summary>Whether the writer's description, which says what is an index or a time, could not be read.</summary>
    public bool HasUnreadMetadata { get; protected set; }

    /// <summary>An error of the disk, which a library has caught.</summary>
    protected ExceptionDispatchInfo? InputFailure { get; set; }

    /// <summary>The libraries have some calls only as asynchronous ones, which end at once on our streams.</summary>
    public static T Result<T>(ValueTask<T> call) => call.AsTask().GetAwaiter().GetResult();

    /// <summary>The groups that have rows. Each is valid until the next is asked for.</summary>
    public abstract IEnumerable<RowGroup> RowGroups();

    /// <summary>Cuts a column of lists into shares that threads can read at once, if it can be cut.</summary>
    public virtual IEnumerable<Stretch>[] Shares(TableColumn column, int width, int count) => [WholeColumn(column)];

    /// <summary>Turns the libraries' complaints into errors that name the file.</summary>
    public TResult Guard<TResult>(Func<TResult> read) => LibraryFailure.Guard(read, exception =>
        {
            var failure = InputFailure;
            InputFailure = null;
            failure?.Throw();
            string problem = $"the {kind} data cannot be read: {CauseOf(exception)}. Copy or export the file again.";
            return context.Error(problem, exception);
        });

    /// <param name="schema">The types of the arrays.</param>
    /// <param name="declared">The types that the file's writer had, which may say more.</param>
    /// <param name="metadata">What the writer stored under keys of its own.</param>
    protected void Describe(Schema schema, Schema? declared, IReadOnlyDictionary<string, string>? metadata)
    {
        var pandas = PandasMetadata.Of(metadata?.GetValueOrDefault("pandas"), Rows);
        HasUnreadMetadata |= pandas is null;
        Pandas = pandas ?? PandasMetadata.None;
        Categories = [.. Pandas.Categories, .. Guard(() => ClassLabelsIn(metadata?.GetValueOrDefault("huggingface")))];
        Columns = Guard(() => TableColumn.AllOf(schema, declared, Pandas));
        Limits.RequireColumns(context, Columns.Count, Limits.TableColumns);
    }

    private IEnumerable<Stretch> WholeColumn(TableColumn column)
    {
        long firstRow = 0;
        foreach (var group in RowGroups())
        {
            using var lists = group.OpenLists(column);
            yield return new(firstRow, group.Rows, lists);
            firstRow += group.Rows;
        }
    }

    private static string[] ClassLabelsIn(string? json) =>
        [
            .. from feature in JsonNode.Parse(json ?? "{}")?["info"]?["features"]?.AsObject() ?? []
            where (string?)(feature.Value as JsonObject)?["_type"] == "ClassLabel"
            select feature.Key,
        ];

    private static string CauseOf(Exception exception) =>
        exception switch
        {
            InvalidDataException { Source: "RandSketch.Formats" } => exception.Message,
            OutOfMemoryException => "a count claims more than memory holds",
            ArgumentException or IndexOutOfRangeException or OverflowException or NullReferenceException =>
                "a type, a length or an offset is damaged",

            // Native errors come as in "class parquet::ParquetException (message: '…')".
            _ => Wording.QuotePath(
                exception.Message.Split("(message: '")[^1].Split(["')", "\n"], StringSplitOptions.None)[0]
            ),
        };
}

/// <summary>A row group of Parquet, or a record batch of Arrow.</summary>
internal abstract class RowGroup(long rows)
{
    public long Rows => rows;

    public abstract ColumnCursor Open(TableColumn column);

    /// <summary>Takes a number for each row in turn, and gives the first above 0, or else 0.</summary>
    public int FirstPositive(Func<double> next)
    {
        for (long row = 0; row < rows; row++)
        {
            if (next() is > 0 and var number)
            {
                return (int)Math.Min(number, int.MaxValue);
            }
        }

        return 0;
    }

    /// <summary>Opens a list of numbers or truth values.</summary>
    public virtual IListCursor OpenLists(TableColumn column) => Open(column);
}

/// <summary>Consecutive rows of a column of lists. The cursor is valid until the next stretch is asked for.</summary>
internal readonly record struct Stretch(long FirstRow, long Rows, IListCursor Lists);

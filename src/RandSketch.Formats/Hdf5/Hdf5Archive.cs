using PureHDF;
using PureHDF.VOL.Native;

namespace RandSketch.Formats;

/// <summary>An open HDF5 file. Each pass opens its own, since one cannot be shared between threads.</summary>
internal sealed class Hdf5Archive : IDisposable
{
    private readonly NativeFile _file;
    private readonly Hdf5Links _links;
    private readonly CancellationToken _cancellation;

    public Hdf5Archive(ReadContext context, CancellationToken cancellation)
    {
        Context = context;
        Content = new Hdf5Stream(context.Source, cancellation);
        _cancellation = cancellation;

        // The library's own search for the signature misses most sizes of user block.
        Content.Position = Hdf5Signature.FindIn(context.Source) ?? 0;
        _file = Guard(() => H5File.Open(Content));
        _links = new(_file);
    }

    public ReadContext Context { get; }

    public Hdf5Stream Content { get; }

    public IH5Group Root => _file;

    /// <summary>The file's bytes, at a position apart from the library's.</summary>
    public MeteredStream OpenContent() => new(Context.Source, _cancellation);

    /// <summary>The group or dataset at a path such as <c>obsm/X_pca</c>, or null.</summary>
    public IH5Object? Find(string path)
    {
        bool isOutside = false;
        var found = Guard(() => _links.Follow(_file, path, out isOutside));
        return isOutside ? throw Context.Error($"{Wording.Quote(path)} {Hdf5Dataset.KeptOutside}.") : found;
    }

    /// <summary>The names of a group's members. Anything else has none.</summary>
    public List<string> NamesIn(string path) =>
        Find(path) is IH5Group group ? [.. Guard(() => _links.Of(group)).Keys] : [];

    public Hdf5Dataset Dataset(string path) =>
        Find(path) is NativeDataset dataset
            ? Guard(() => new Hdf5Dataset(this, dataset, path))
            : throw Context.Error($"it lacks the dataset {Wording.Quote(path)}. Copy or export the file again.");

    public Hdf5Sequence Sequence(string path) => new(Context, Dataset(path));

    /// <summary>An attribute's value, or the default if the object has none of that name.</summary>
    public TValue? Attribute<TValue>(IH5Object owner, string name, Func<IH5Attribute, TValue> read) =>
        Guard(() => owner.AttributeExists(name) ? read(owner.Attribute(name)) : default);

    /// <summary>Null if the attribute is absent, or is not one text.</summary>
    public string? TextAttribute(IH5Object owner, string name) =>
        Attribute(owner, name, attribute =>
            Hdf5Dataset.IsTextType(attribute.Type) && attribute.Space.Dimensions is [] or [1]
                ? attribute.Read<string>()
                : null
        );

    /// <summary>The datasets and the links to other files, the shallowest first.</summary>
    /// <param name="prefix">The path of a group with its last slash, or nothing for the root.</param>
    /// <param name="isDeep">Whether to search the groups within it too.</param>
    public List<Hdf5Entry> List(string prefix, bool isDeep)
    {
        var entries = new List<Hdf5Entry>();
        var groups = new Queue<(IH5Group Group, string Prefix)>([((IH5Group)Find(prefix)!, prefix)]);

        // Links can make a circle of groups.
        HashSet<ulong> seen = [Hdf5Storage.AddressOf(_file)];
        while (groups.TryDequeue(out var next))
        {
            foreach (string name in Guard(() => _links.Of(next.Group)).Keys)
            {
                bool isOutside = false;
                var child = Guard(() => _links.Follow(next.Group, name, out isOutside));
                if (child is IH5Group group && isDeep && seen.Add(Hdf5Storage.AddressOf(group)))
                {
                    groups.Enqueue((group, $"{next.Prefix}{name}/"));
                }
                else if (child is IH5Dataset || isOutside)
                {
                    entries.Add(Guard(() => new Hdf5Entry(next.Prefix + name, child as IH5Dataset)));
                }
            }
        }

        return entries;
    }

    /// <summary>Runs one step of the library, and turns its complaints into an error that names the file.</summary>
    public TResult Guard<TResult>(Func<TResult> read)
    {
        Content.Renew();
        return LibraryFailure.Guard(read, cause => Context.Error(Explain(cause), cause));
    }

    public void Dispose() => _file.Dispose();

    private static string Explain(Exception failure)
    {
        string detail = failure.GetBaseException() is InvalidDataException cause ? $" {cause.Message}" : "";
        return Hdf5Storage.IsNewerType(failure)
            ? "it holds truth values, or a compound or array type, in the layout of HDF5 1.12, which is not read. "
                + "Save it with libver=\"v110\" in place of \"latest\"."
            : $"the HDF5 data is damaged, was cut short, or is stored in a way that is not read.{detail} "
                + "Copy or export the file again.";
    }
}

/// <summary>A dataset as the search for the matrix sees it. It is null if it lies in another file.</summary>
internal sealed class Hdf5Entry(string path, IH5Dataset? dataset) : INamedArray
{
    public string Name => path;

    public long[] Shape { get; } = dataset is null ? [] : Hdf5Dataset.ShapeOf(dataset);

    public bool IsNumeric { get; } = dataset is not null && Hdf5Dataset.IsNumberType(dataset.Type);

    public bool IsText { get; } = dataset is not null && Hdf5Dataset.IsTextType(dataset.Type);
}

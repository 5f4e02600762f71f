using PureHDF;
using PureHDF.VOL.Native;

namespace RandSketch.Formats;

/// <summary>An open HDF5 file. Each pass opens its own, since one cannot be shared between threads.</summary>
internal sealed class Hdf5Archive : IDisposable
{
    // Links can make a circle of groups, so the search for datasets is bounded.
    private const int MostObjectsSearched = 10_000;
    private const int DeepestSearch = 8;

    private readonly NativeFile _file;
    private readonly CancellationToken _cancellation;

    public Hdf5Archive(ReadContext context, CancellationToken cancellation)
    {
        Context = context;
        Content = new Hdf5Stream(context.Source, cancellation);

        _cancellation = cancellation;

        // The library's own search for the signature misses most sizes of user block.
        Content.Position = Hdf5Signature.FindIn(context.Source) ?? 0;
        _file = Guard(() => WithoutCircles(H5File.Open(Content)));
    }

    public ReadContext Context { get; }

    public Hdf5Stream Content { get; }

    public IH5Group Root => _file;

    /// <summary>The file's bytes, at a position apart from the library's.</summary>
    public MeteredStream OpenContent() => new(Context.Source, _cancellation);

    /// <summary>The group or dataset at a path such as <c>obsm/X_pca</c>, or null.</summary>
    public IH5Object? Find(string path)
    {
        IH5Object? found = _file;
        foreach (string name in path.Split('/'))
        {
            var group = found as IH5Group;
            found = Guard(() => group?.LinkExists(name) == true ? WithoutCircles(group.Get(name)) : null);
        }

        return found;
    }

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

    /// <summary>The datasets, the shallowest first.</summary>
    public List<Hdf5Entry> List()
    {
        var entries = new List<Hdf5Entry>();
        var groups = new Queue<(IH5Group Group, string Prefix, int Depth)>([(_file, "", 0)]);
        int searched = 0;
        while (searched < MostObjectsSearched && groups.TryDequeue(out var next))
        {
            using var children = Guard(() => WithoutCircles(next.Group).Children().GetEnumerator());
            for (; searched < MostObjectsSearched && Guard(children.MoveNext); searched++)
            {
                var child = children.Current;
                if (child is IH5Group group && next.Depth < DeepestSearch)
                {
                    groups.Enqueue((group, $"{next.Prefix}{child.Name}/", next.Depth + 1));
                }
                else if (child is IH5Dataset dataset)
                {
                    entries.Add(Guard(() => Hdf5Entry.Of(dataset, next.Prefix + child.Name)));
                }
            }
        }

        return entries;
    }

    /// <summary>Runs one step of the library, and turns its complaints into an error that names the file.</summary>
    public TResult Guard<TResult>(Func<TResult> read)
    {
        Content.Renew();
        try
        {
            return read();
        }
        catch (Exception exception) when (Hdf5Storage.IsNewerType(exception))
        {
            throw Context.Error(
                "it holds truth values, or a compound or array type, in the layout of HDF5 1.12, which is not read. "
                    + "Save it with libver=\"v110\" in place of \"latest\".",
                exception
            );
        }
        catch (Exception exception) when (LibraryFailure.IsDamage(exception))
        {
            string detail = exception.GetBaseException() is InvalidDataException cause ? $" {cause.Message}" : "";
            throw Context.Error(
                $"the HDF5 data is damaged, was cut short, or is stored in a way that is not read.{detail} "
                    + "Copy or export the file again.",
                exception
            );
        }
    }

    public void Dispose() => _file.Dispose();

    /// <summary>
    /// The library follows soft links within a group without reading, so a circle would overflow the stack.
    /// </summary>
    private static TObject WithoutCircles<TObject>(TObject found)
        where TObject : IH5Object
    {
        var links = found is IH5Group group ? Hdf5Storage.SoftLinksOf(group) : [];
        foreach (string start in links.Keys)
        {
            string name = start;
            for (int steps = 0; links.TryGetValue(name, out string? target); steps++)
            {
                if (steps > Limits.Nesting)
                {
                    throw new InvalidDataException($"The link {Wording.Quote(start)} leads round in a circle.");
                }

                name = target.Split('/')[0];
            }
        }

        return found;
    }
}

using PureHDF;

namespace RandSketch.Formats;

/// <summary>A member of a group: an address, a path in this file, or neither if it leads to another file.</summary>
internal sealed record Hdf5Link(string Name, ulong? Address = null, string? Target = null);

/// <summary>
/// Follows the links of a file. The library is never asked to, since it would open other files, and would follow a
/// circle of soft links until the stack overflows.
/// </summary>
internal sealed class Hdf5Links(IH5Group root)
{
    private readonly Dictionary<ulong, Dictionary<string, Hdf5Link>> _groups = [];

    /// <summary>What a path leads to, or null if that is nothing or lies in another file.</summary>
    public IH5Object? Follow(IH5Group start, string path, out bool isOutside)
    {
        IH5Object? found = start;
        var names = new Stack<string>();
        void GoAlong(string further)
        {
            found = further.StartsWith('/') ? root : found;
            foreach (string name in further.Split('/').Where(name => name is not ("" or ".")).Reverse())
            {
                names.Push(name);
            }
        }

        GoAlong(path);
        isOutside = false;
        int softLinks = 0;
        while (found is not null && names.TryPop(out string? name))
        {
            var link = found is IH5Group group ? Of(group).GetValueOrDefault(name) : null;
            isOutside = link is { Address: null, Target: null };
            if (link?.Target is not { } target)
            {
                found = link?.Address is { } address ? Hdf5Storage.ObjectAt(root, name, address) : null;
            }
            else if (++softLinks <= Limits.Nesting)
            {
                GoAlong(target);
            }
            else
            {
                throw new InvalidDataException($"The link {Wording.Quote(path)} leads round in a circle.");
            }
        }

        return found;
    }

    public Dictionary<string, Hdf5Link> Of(IH5Group group)
    {
        ulong address = Hdf5Storage.AddressOf(group);
        return _groups[address] = _groups.GetValueOrDefault(address)
            ?? Hdf5Storage.LinksOf(group).ToDictionary(link => link.Name);
    }
}

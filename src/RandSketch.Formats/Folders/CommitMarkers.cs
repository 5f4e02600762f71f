using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>
/// The markers that Databricks leaves beside its files. Job 7 creates _started_7, names its files with -tid-7-, and
/// ends with _committed_7, which lists the files that it added and removed.
/// </summary>
internal static class CommitMarkers
{
    private const string Started = "_started_";
    private const string Commit = "_committed_";

    /// <summary>A folder's files without the stale ones. One that the markers say nothing of is refused.</summary>
    public static IEnumerable<string> Committed(IGrouping<string?, string> files)
    {
        var (stale, unknown) = Judge(files.Key!, files);
        return unknown is []
            ? files.Except(stale)
            : throw new InvalidInputException(
                $"{unknown[0]}: no {Commit} file beside it lists it, so it may be left over from another job. "
                    + "Move it away, or name the files to read."
            );
    }

    /// <summary>The files that were removed or never committed, and those of their kind that no marker knows.</summary>
    public static (List<string> Stale, List<string> Unknown) Judge(string folder, IEnumerable<string> files)
    {
        string[] commits = Directory.GetFiles(folder, $"{Commit}*");
        var jobs = commits.Concat(Directory.GetFiles(folder, $"{Started}*")).Select(path => path.Split('_')[^1]);
        HashSet<string> marked = [.. jobs];
        HashSet<string> added = [.. commits.SelectMany(path => NamesIn(path, "added"))];
        HashSet<string> removed = [.. commits.SelectMany(path => NamesIn(path, "removed"))];
        bool IsStale(string name) =>
            removed.Contains(name)
            || (!added.Contains(name) && name.Split("-tid-") is [_, var job] && marked.Contains(job.Split('-')[0]));

        // Vacuuming deletes the markers of old jobs, whose files stay part of the table.
        bool wasVacuumed = marked.Any(job => job.StartsWith("vacuum", StringComparison.Ordinal));
        var kinds = added.Select(Path.GetExtension).ToHashSet();
        bool IsUnknown(string name) => !wasVacuumed && !added.Contains(name) && kinds.Contains(Path.GetExtension(name));

        List<string> stale = [.. files.Where(path => IsStale(Path.GetFileName(path)))];
        return (stale, [.. files.Except(stale).Where(path => IsUnknown(Path.GetFileName(path)))]);
    }

    private static string[] NamesIn(string commit, string list) =>
        TableLog.Guard<string[]>(commit, () =>
            [.. (JsonNode.Parse(File.ReadAllText(commit))?[list]?.AsArray() ?? []).Select(TableLog.Text)]
        );
}

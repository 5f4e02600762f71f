namespace RandSketch.Cli;

/// <summary>What a report says of the bytes saved.</summary>
internal static class ByteFigures
{
    public static (string Figure, string Caption) Tile(ReductionStudy findings)
    {
        long saved = findings.OriginalBytes - findings.ReducedBytes;
        if (saved < 0)
        {
            return (Size(-saved), "more in memory than before");
        }

        return (Size(saved), $"saved in memory, {Words.Share(saved, findings.OriginalBytes)}");
    }

    public static Markup Section(ProjectionStudy study, IReadOnlyList<string> outputs)
    {
        List<object[]> rows = [Row("in memory", study.Findings.OriginalBytes, study.Findings.ReducedBytes)];
        if (OnDisk(study.File.Paths) is { } before && OnDisk(outputs) is { } after)
        {
            rows.Add(Row("on disk", before, after));
        }

        string ofSparse = study.File.IsSparse ? ", and sparse ones in CSR form" : "";
        var table = Page.Table(["", "before", "after", "saved"], rows);
        var note = Page.Note(
            $"In memory counts the vectors alone{ofSparse}. "
                + "Files may also hold ids, text, narrower numbers or compression."
        );
        return Page.Section("bytes", "Bytes saved", $"{table}{note}");
    }

    private static object[] Row(string name, long before, long after)
    {
        string saved = after <= before ? Size(before - after) : $"none, {Size(after - before)} more";
        return [name, Size(before), Size(after), saved];
    }

    /// <summary>Null for pipes and standard streams, which have no size.</summary>
    private static long? OnDisk(IReadOnlyList<string> paths)
    {
        long[] sizes = [.. paths.Select(SizeOnDisk)];
        return sizes.Length > 0 && sizes.Min() > 0 ? sizes.Sum() : null;
    }

    private static long SizeOnDisk(string path)
    {
        if (path == "-" || !File.Exists(path))
        {
            return 0;
        }

        var target = File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path);
        return target is FileInfo { Exists: true } file ? file.Length : 0;
    }

    /// <summary>A page never breaks the line between a number and its unit.</summary>
    private static string Size(long bytes) => Words.Size(bytes, space: "\u00A0");
}

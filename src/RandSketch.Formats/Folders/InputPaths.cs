namespace RandSketch.Formats;

/// <summary>Turns the paths that a user gave into files.</summary>
internal static class InputPaths
{
    /// <summary>Replaces each pattern with its matches, and each folder with the data files in it.</summary>
    public static List<InputFile> Expand(IReadOnlyList<string> paths, MatrixFormat? format, NoteList notes)
    {
        if (paths.Count == 0 || paths.Any(string.IsNullOrEmpty))
        {
            throw new ArgumentException("Name a file to read, or - for standard input.");
        }

        if (paths.Count(path => path == "-") > 1)
        {
            throw new ArgumentException("Standard input can be named only once.");
        }

        var files = new List<InputFile>();
        var namedFiles = new List<string>();
        foreach (string path in Wildcards.Expand(paths, notes))
        {
            if (path != "-" && Directory.Exists(path))
            {
                files.AddRange(TableFolders.LiveFilesIn(path, notes) ?? DataFolder.FilesIn(path, format, notes));
            }
            else
            {
                files.Add(new(path));
                namedFiles.Add(path);
            }
        }

        // One file was picked on purpose. Several may be what a shell made of table/*.parquet.
        if (namedFiles.Count > 1 || (namedFiles.Count == 1 && !paths.Contains(namedFiles[0])))
        {
            TableFolders.RequireLive(namedFiles);
        }

        return files;
    }
}

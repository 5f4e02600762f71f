using System.Text.Json;
using System.Text.Json.Nodes;

namespace RandSketch.Formats;

/// <summary>
/// A folder that Hugging Face's <c>save_to_disk</c> wrote. Only its state says which files hold the rows, since each
/// later <c>map</c> or <c>filter</c> leaves a cache of Arrow files beside them.
/// </summary>
internal static class DatasetFolder
{
    /// <summary>Null if the folder is no such dataset.</summary>
    public static List<InputFile>? FilesIn(string folder, NoteList notes)
    {
        if (File.Exists(Path.Combine(folder, "dataset_dict.json")))
        {
            var splits = Directory.GetDirectories(folder).Order(StringComparer.Ordinal);
            throw new InvalidInputException(
                $"{folder}: this holds a dataset for each split. Name one or more: {Wording.List(splits)}."
            );
        }

        string state = Path.Combine(folder, "state.json");
        if (!File.Exists(state) || !File.Exists(Path.Combine(folder, "dataset_info.json")))
        {
            return null;
        }

        List<InputFile> files = [.. NamesIn(state).Select(name => new InputFile(Path.Combine(folder, name)))];
        notes.Add($"{folder}: reading the {Wording.Count(files.Count, "file")} that the dataset's state.json lists.");
        return files;
    }

    private static string[] NamesIn(string state)
    {
        try
        {
            var entries = JsonNode.Parse(File.ReadAllBytes(state))?["_data_files"]?.AsArray() ?? [];
            string[] names = [.. entries.Select(entry => (string?)entry?["filename"] ?? "")];

            // A state must not lead to just any file on this machine.
            bool areBeside = names.All(name => name != "" && name == Path.GetFileName(name));
            return names.Length > 0 && areBeside ? names : throw new JsonException();
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException or ArgumentException)
        {
            throw new InvalidInputException(
                $"{state}: it does not list the dataset's files. Save the dataset again, or name the files.",
                exception
            );
        }
    }
}

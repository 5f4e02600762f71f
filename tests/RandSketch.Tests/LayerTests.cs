using System.Text.RegularExpressions;

namespace RandSketch.Tests;

public partial class LayerTests
{
    [Fact]
    public void Each_folder_uses_only_those_listed_before_it_in_the_architecture_note()
    {
        List<string> order =
        [
            .. ListedFolder()
                .Matches(File.ReadAllText(Repository.PathOf("docs/architecture.md")))
                .Select(match => match.Groups[1].Value),
        ];
        var files = Directory
            .GetFiles(Repository.PathOf("src/RandSketch"), "*.cs", SearchOption.AllDirectories)
            .Select(path =>
                (
                    Name: Path.GetFileName(path),
                    Folder: Path.GetFileName(Path.GetDirectoryName(path)),
                    Code: CommentOrString().Replace(File.ReadAllText(path), "")
                )
            )
            .ToList();
        Assert.Equal(order.Order(), files.Select(file => file.Folder).Distinct().Order());

        var layers = files
            .SelectMany(file =>
                Declaration()
                    .Matches(file.Code)
                    .Select(match => (Type: match.Groups[1].Value, Layer: order.IndexOf(file.Folder)))
            )
            .DistinctBy(type => type.Type)
            .ToDictionary(type => type.Type, type => type.Layer);
        var uses = files
            .SelectMany(file =>
                UseAsType()
                    .Matches(file.Code)
                    .Where(use => layers.ContainsKey(use.Value))
                    .Select(use =>
                        (file.Name, Type: use.Value, Upwards: layers[use.Value] - order.IndexOf(file.Folder))
                    )
            )
            .ToList();
        Assert.Contains(uses, use => use is ("RangeFinder.cs", "SketchPlan", < 0));
        Assert.DoesNotContain(uses, use => use.Upwards > 0);
    }

    [GeneratedRegex(@"^\| `(\w+)/` \|", RegexOptions.Multiline)]
    private static partial Regex ListedFolder();

    [GeneratedRegex("""//.*|"[^"\n]*"|\r""")]
    private static partial Regex CommentOrString();

    [GeneratedRegex(
        @"^(?:public|internal) (?:\w+ )*(?:class|struct|interface|enum|record) (\w+)",
        RegexOptions.Multiline
    )]
    private static partial Regex Declaration();

    // A name that is created, has a member or type argument taken, or declares something.
    [GeneratedRegex(@"(?<=new )[A-Z]\w+|(?<![.\w])[A-Z]\w+(?=[.<>]|(\[\])?\?? (?!is|and|or)\w)")]
    private static partial Regex UseAsType();
}

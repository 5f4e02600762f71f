namespace RandSketch.Testing;

/// <summary>Finds the public data sets, which are kept outside the project.</summary>
internal static class PublicData
{
    public static string PathOf(string relative)
    {
        string root = Environment.GetEnvironmentVariable("RANDSKETCH_DATA");
        Assert.SkipWhen(string.IsNullOrEmpty(root), "RANDSKETCH_DATA does not name the public data folder.");
        return Path.Combine(root, relative);
    }
}

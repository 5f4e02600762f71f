namespace RandSketch;

/// <summary>
/// A save was refused, since someone else has changed the file after this index opened or saved it. Nothing was
/// written. Open the file again and repeat the changes, or save to another path.
/// </summary>
public sealed class SaveConflictException : IOException
{
    internal SaveConflictException(string path)
        : base(
            $"{path}: it has changed since this index opened or saved it, and saving would lose that change. "
                + "Nothing was written. Open it again and repeat your changes, or save to another path."
        ) { }
}

using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The words for reading a regression's response. Its columns are chosen with --target, so that flag is to blame for
/// one that does not exist.
/// </summary>
internal sealed class TargetVocabulary : FlagVocabulary
{
    public override string Spell(OptionMention mention) =>
        mention is { Option: FileOption.Columns, Role: MentionRole.Culprit } ? "--target" : base.Spell(mention);
}

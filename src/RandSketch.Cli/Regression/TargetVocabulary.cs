using RandSketch.Formats;

namespace RandSketch.Cli;

/// <summary>
/// The words for reading columns that another option chose, such as --target. That option is then to blame for one that
/// does not exist.
/// </summary>
internal sealed class TargetVocabulary(string culprit, params FileOption[] chosen) : FlagVocabulary
{
    public override string Spell(OptionMention mention) =>
        mention.Role == MentionRole.Culprit && chosen.Contains(mention.Option) ? culprit : base.Spell(mention);
}

namespace Control.Plants.Links;

/// <summary>
/// Tells the user what a link is doing while it runs, since a wrong layout otherwise looks like silence. Each kind of fault is told
/// once; the summary has the counts.
/// </summary>
internal sealed class LinkLog(ILink link, LinkCounts counts, TextWriter progress)
{
    private static readonly LinkEvent[] Events =
    [
        .. Enum.GetValues<LinkEvent>()
            .OrderBy(happened => happened switch { LinkEvent.Disconnections => 0, LinkEvent.Connections => 1, _ => 2 }),
    ];

    private readonly long[] told = new long[Events.Length];

    public void Look()
    {
        foreach (LinkEvent happened in Events)
        {
            long count = counts[happened], before = told[(int)happened];
            told[(int)happened] = count;
            if (count > before && (before == 0 || happened is LinkEvent.Connections or LinkEvent.Disconnections or LinkEvent.Restarts)
                && Sentence(happened) is { } sentence)
            {
                progress.WriteLine(sentence);
            }
        }
    }

    private string? Sentence(LinkEvent happened) => link.Explain(happened) ?? happened switch
    {
        LinkEvent.Duplicate => "A report repeated its sequence number, and was not solved again. The number must rise by 1 at each step.",
        LinkEvent.NonFinite => "A report held a value that is not finite, and was not solved.",
        LinkEvent.MissedSteps => "A step had no report.",
        LinkEvent.UntimelyCollections => "A garbage collection did not fit between two steps, and may have delayed one.",
        LinkEvent.Restarts => "The rig restarted its sequence numbers.",
        _ => null,
    };
}

using System.Text.Json;

namespace Control.Plants.Links;

/// <summary>What happens on a link. The names, in snake case, are keys of summary.json.</summary>
internal enum LinkEvent
{
    Received,
    Sent,
    Short,
    Long,
    Malformed,
    WrongPeer,
    Duplicate,
    Reordered,
    Stale,
    NonFinite,
    Overtaken,
    MissedSteps,
    Restarts,
    SocketErrors,
    Connections,
    Disconnections,
    Timeouts,
    ExceptionReplies,
    Torn,
    PolicySwaps,
    PoliciesRefused,
    UntimelyCollections,
}

/// <summary>Counts a link's events, from any thread.</summary>
internal sealed class LinkCounts
{
    private static readonly LinkEvent[] UdpOnly =
    [
        LinkEvent.Short, LinkEvent.Long, LinkEvent.WrongPeer, LinkEvent.Duplicate, LinkEvent.Reordered, LinkEvent.Overtaken,
        LinkEvent.SocketErrors,
    ];
    private static readonly LinkEvent[] ModbusOnly =
        [LinkEvent.Connections, LinkEvent.Disconnections, LinkEvent.Timeouts, LinkEvent.ExceptionReplies, LinkEvent.Torn];

    private readonly long[] counts = new long[Enum.GetValues<LinkEvent>().Length];

    public long this[LinkEvent happened] => Volatile.Read(ref counts[(int)happened]);

    public void Add(LinkEvent happened, long times = 1) => Interlocked.Add(ref counts[(int)happened], times);

    /// <summary>The counts of all that can happen on one kind of link.</summary>
    public IReadOnlyList<(string Key, double Value)> Listed(bool isModbus) =>
        [.. Enum.GetValues<LinkEvent>()
            .Except(isModbus ? UdpOnly : ModbusOnly)
            .Select(each => (JsonNamingPolicy.SnakeCaseLower.ConvertName(each.ToString()), (double)this[each]))];
}

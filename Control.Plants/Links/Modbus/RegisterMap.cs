using System.Text;

namespace Control.Plants.Links.Modbus;

/// <summary>A scenario's modbus section.</summary>
/// <param name="Unit">The unit identifier.</param>
/// <param name="Timeout">How long all of a step's reads, or all of its writes, may take; null where the scenario does not say.</param>
/// <param name="Reads">The places of the report.</param>
/// <param name="Writes">The places of the command.</param>
internal sealed record RegisterMap(byte Unit, TimeSpan? Timeout, Mapping[] Reads, Mapping[] Writes)
{
    public const int Addresses = 65_536;

    /// <summary>The name under which the sequence number is written back.</summary>
    public const string Acknowledgement = "ack";

    private static readonly string[] Tables = ["coil", "discrete", "holding", "input"], WordOrders = ["high-first", "low-first"];

    public WireCoding? Sequence => Reads.FirstOrDefault(mapping => mapping.Signal.Index == 0)?.Coding;

    public WireCoding? Acknowledged => Writes.FirstOrDefault(mapping => mapping.Signal.Index == 0)?.Coding;

    /// <summary>Why a report may mix two steps, or null.</summary>
    public string? Warning => Sequence is null && RegisterRun.Of(Reads, isWritten: false).Length is > 1 and int requests
        ? $"A report takes {requests} Modbus requests and has no seq, so it can mix values of two steps. "
            + "Give seq a place in modbus.signals."
        : null;

    /// <summary>
    /// Without a table of signals, all are 32-bit floats in holding registers from 0 on: measurements, previews, status, inputs.
    /// </summary>
    public static RegisterMap Read(Settings modbus, LinkSignals signals)
    {
        string wordOrder = modbus.Choice("word_order", WordOrders[0], WordOrders);
        Settings places = modbus.Table("signals");
        LinkSignal[] command = [signals.Command[0] with { Name = Acknowledgement }, .. signals.Command[1..]];
        int next = 0;
        Mapping Packed(LinkSignal signal) => new(
            signal,
            ModbusTable.Holding,
            (next += 2 * signal.Length) - 2 * signal.Length,
            new WireCoding(WireType.Float32),
            wordOrder == WordOrders[1]);
        Mapping[] Place(LinkSignal[] all, bool isWritten) => places.Keys.Count == 0
            ? [.. all[1..].Select(Packed)]
            : [.. all.Where(signal => places.Has(signal.Name) || signal.IsOfPlant)
                .Select(signal => ReadMapping(places, signal, wordOrder, isWritten))];

        var map = new RegisterMap(
            (byte)modbus.Integer("unit", 1, 0, 255),
            modbus.Has("timeout") ? modbus.Duration("timeout") : null,
            Place(signals.Report, isWritten: false),
            Place(command, isWritten: true));
        Mapping[] ordered = [.. map.Reads.Concat(map.Writes).OrderBy(mapping => (mapping.Table, mapping.Address))];
        foreach ((Mapping first, Mapping second) in ordered.Zip(ordered.Skip(1)))
        {
            if (first.Table == second.Table && second.Address < first.End)
            {
                throw places.Error(
                    second.Signal.Name,
                    $"begins at {second.Address}, inside '{first.Signal.Name}', which takes {first.Address} to {first.End - 1}.");
            }
        }

        modbus.RefuseUnknown();
        return map.Acknowledged is null || map.Acknowledged == map.Sequence
            ? map
            : throw places.Error(Acknowledgement, "gives seq back, so it needs a seq of the same type.");
    }

    /// <summary>By default the reads and the writes each get a quarter of the deadline, up to a second.</summary>
    public TimeSpan TimeoutFor(TimeSpan deadline) => Timeout ?? TimeSpan.FromTicks(Math.Min(deadline.Ticks / 4, TimeSpan.TicksPerSecond));

    public string Describe()
    {
        var text = new StringBuilder(
            $"Modbus unit {Unit}, zero-based addresses\n         table     addresses     type                  words       signal\n");
        foreach ((string use, Mapping mapping) in Reads.Select(mapping => ("read", mapping))
            .Concat(Writes.Select(mapping => ("write", mapping))))
        {
            string addresses = mapping.End - mapping.Address > 1 ? $"{mapping.Address}-{mapping.End - 1}" : $"{mapping.Address}";
            string words = mapping.Span > 1 ? WordOrders[mapping.IsLowWordFirst ? 1 : 0] : "";
            text.Append(
                null,
                $"  {use,-5}  {Tables[(int)mapping.Table - 1],-8}  {addresses,-12}  {(mapping.IsBits ? "bit" : mapping.Coding),-20}  "
                + $"{words,-10}  {mapping.Signal.Label}\n");
        }

        return text.Append(Warning is null ? "" : $"{Warning}\n").ToString();
    }

    private static Mapping ReadMapping(Settings places, LinkSignal signal, string wordOrder, bool isWritten)
    {
        Settings place = places.Has(signal.Name)
            ? places.Table(signal.Name)
            : throw places.Error(signal.Name, "is missing. Once one signal has a place, each needs one.");
        string[] allowed = !signal.IsOfPlant ? (isWritten ? ["holding"] : ["holding", "input"]) : isWritten ? ["holding", "coil"] : Tables;
        var table = (ModbusTable)(1 + Array.IndexOf(Tables, place.Choice("table", "holding", allowed)));
        int address = place.Integer("address", min: 0, max: Addresses - 1);
        Mapping mapping = Pdu.IsBits(table)
            ? new(signal, table, address, new WireCoding(WireType.UInt8), false)
            : new(
                signal,
                table,
                address,
                WireCoding.Read(place, signal, signal.IsOfPlant ? WireType.Float32 : WireType.UInt16, WireType.UInt16),
                place.Choice("word_order", wordOrder, WordOrders) == WordOrders[1]);
        return mapping.End > Addresses ? throw place.Error("address", $"puts the end of '{signal.Label}' beyond address {Addresses - 1}.")
            : mapping.IsBits && signal.Input is not (null or { IsInteger: true, Min: >= 0, Max: <= 1 })
                ? throw place.Error("table", "is coil, which can only carry an on/off input.")
            : mapping;
    }
}

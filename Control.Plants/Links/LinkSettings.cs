using Control.Plants.Links.Modbus;
using Control.Plants.Links.Udp;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.Links;

/// <summary>A scenario's link, udp and modbus sections.</summary>
/// <param name="Signals">What the link carries.</param>
/// <param name="IsModbus">Whether the link is Modbus TCP and not UDP, which some defaults depend on.</param>
/// <param name="IsPacedByRig">Whether the rig's reports release the steps.</param>
/// <param name="CoastSteps">The steps without a measurement for which the last plan is followed.</param>
/// <param name="ForgetsOnRestart">Whether a restart of the sequence numbers means a new plant, with no past.</param>
/// <param name="Udp">The datagrams.</param>
/// <param name="Modbus">The register map.</param>
internal sealed record LinkSettings(
    LinkSignals Signals, bool IsModbus, bool IsPacedByRig, int CoastSteps, bool ForgetsOnRestart, UdpSettings Udp, RegisterMap Modbus)
{
    public int PlannedSteps => IsModbus ? 0 : Udp.PlannedSteps;

    /// <summary>Refuses a wrong setting, but not a plant that merely cannot be put on a link.</summary>
    public static LinkSettings Read(Scenario scenario, Model model, IReadOnlyList<Signal> sensors, bool isModbus = false)
    {
        Settings link = scenario.Section("link");
        var signals = new LinkSignals(model, sensors, LocalSource.Read(link, model));
        var udp = UdpSettings.Read(scenario.Section("udp"), signals, model.Horizon);
        var read = new LinkSettings(
            signals,
            isModbus,
            link.Choice("pace", isModbus ? "clock" : "rig", "rig", "clock") == "rig",

            ReadCoastSteps(link, isModbus ? 0 : udp.PlannedSteps),
            link.Choice("on_restart", isModbus ? "remember" : "forget", "forget", "remember") == "forget",
            udp,
            RegisterMap.Read(scenario.Section("modbus"), signals));
        link.RefuseUnknown();
        return read;
    }

    /// <summary>A rig follows the planned inputs through an outage, so the controller's account of that time must too.</summary>
    public static int ReadCoastSteps(Settings link, int plannedSteps) =>
        link.Integer("coast_steps", Math.Max(new ControllerOptions().CoastSteps, plannedSteps), min: 0);

    /// <summary>Reads the settings of a link that is about to be used.</summary>
    public static LinkSettings ForUse(Scenario scenario, PlantDefinition plant, bool isModbus) =>
        ForUse(scenario, plant.Model, plant.Sensors, isModbus);

    public static LinkSettings ForUse(Scenario scenario, Model model, IReadOnlyList<Signal> sensors, bool isModbus)
    {
        LinkSettings read = Read(scenario, model, sensors, isModbus);
        return read.Obstacle() is { } reason ? throw new InputException(reason) : read;
    }

    public string Describe() =>
        IsModbus ? Modbus.Describe() : $"{Udp.Report.Describe("From the rig")}\n{Udp.Command.Describe("To the rig")}";

    private string? Obstacle() =>
        Signals.Named(
            IsModbus
                ? [LinkSignals.Sequence, LinkSignals.Status, RegisterMap.Acknowledgement]
                : [LinkSignals.Sequence, LinkSignals.Status]) is { } name
            ? $"The plant has a signal named '{name}', which a link needs for its own. Rename it."
        : !IsModbus && !(Udp.Report.Fits && Udp.Command.Fits)
            ? $"The datagrams would take {Udp.Report.Size} and {Udp.Command.Size} bytes, and the most is {Udp.Report.MostBytes}. "
                + "Set udp.type = \"float32\", or fewer udp.planned_steps."
        : IsModbus && Modbus.Writes.Max(mapping => mapping.End) > RegisterMap.Addresses
            ? "The signals do not fit in one table of registers. Place them in modbus.signals."
        : IsModbus && IsPacedByRig && Modbus.Sequence is null
            ? "link.pace = \"rig\" needs modbus.signals.seq, a counter that the rig raises at each step."
        : null;
}

using Control.Plants.Links.Modbus;
using Control.Plants.Links.Udp;
using Control.Runtime;
using Control.Runtime.Loop;

namespace Control.Plants.Links;

/// <summary>A simulated plant on the far end of a link, to rehearse a controller without hardware.</summary>
/// <param name="kind">The wire.</param>
/// <param name="scenario">Gives the link, udp and modbus sections.</param>
/// <param name="plant">Gives the signals.</param>
public sealed class RigSimulator(LinkKind kind, Scenario scenario, PlantDefinition plant)
{
    private readonly LinkSettings settings = LinkSettings.ForUse(scenario, plant, kind == LinkKind.Modbus);

    /// <summary>The controller's period; by default the plant's.</summary>
    public TimeSpan Period { get; init; } = plant.Period;

    /// <summary>Whether it steps once in each period. By default it waits for each answer.</summary>
    public bool IsRealTime { get; init; }

    /// <summary>What happens to the messages; by default nothing.</summary>
    public WireFaults Faults { get; init; } = new(seed: 1);

    /// <summary>Is given the Modbus server's address, when it accepts a client.</summary>
    public Action<string>? Listening { get; init; }

    /// <summary>Runs a plant to its end.</summary>
    /// <param name="simulated">Gives what the scenario's sensors measure.</param>
    /// <param name="address">Where the controller listens for UDP, or where to be a Modbus server.</param>
    /// <param name="stop">Ends the run.</param>
    /// <exception cref="InputException">The address is wrong, or the controller does not answer.</exception>
    public RigTotals Run(IPlant simulated, string address, CancellationToken stop = default)
    {
        using IDisposable? ticks = PreciseSleep.FineTicks();
        TimeSpan? every = IsRealTime ? Period : null;
        if (!settings.IsModbus)
        {
            using var wire = new FaultyWire(Endpoints.Parse(address, "--udp"), Faults);
            TimeSpan release = settings.IsPacedByRig ? TimeSpan.Zero : Period;
            TimeSpan timeout = TimeSpan.FromSeconds(1) + 2 * (Faults.Delay + Faults.Jitter) + release;
            return new SimulatedRig(simulated, settings, wire, Faults) { Period = every, Timeout = timeout }.Run(stop);
        }

        if (!IsRealTime && (Faults.Outage.Count > 0 || Faults.Loss == 1))
        {
            throw new InputException(
                "With --modbus, an outage needs --realtime or --period: a rig that waits for each answer would never get past it.");
        }

        var local = Endpoints.Parse(address, "--modbus", lowestPort: 0);
        using var plc = new SimulatedPlc(simulated, settings, local, Faults) { Period = every };
        Listening?.Invoke(plc.Address);
        return plc.Run(stop);
    }
}

using System.CommandLine;
using System.Globalization;
using Control.Plants;
using Control.Plants.Links;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc rig</c>: the simulated plant, on the other end of the wire from <c>mpc serve</c>.</summary>
internal sealed class RigCommand : MpcCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly Option<string> udp = new("--udp") { Description = "Where mpc serve listens.", HelpName = "HOST:PORT" };
    private readonly Option<string> modbus = new("--modbus")
    {
        Description = "Be a Modbus TCP server there. A port alone means 127.0.0.1; port 0 picks a free one.",
        HelpName = "HOST:PORT",
    };
    private readonly SettingOption pace =
        new("--pace", "link.pace", "rig|clock", "What releases a step of mpc serve, as given to it.");
    private readonly Option<bool> realTime = new("--realtime")
    {
        Description = "Step by the clock. Without it the rig waits for each answer.",
    };
    private readonly SettingOption period =
        new("--period", "realtime.period", "TIME", "Step by the clock, with this period in place of the plant's.");
    private readonly Option<double> loss = new("--loss")
    {
        Description = "The chance that a message is lost, in each direction: 0 to 1.",
        HelpName = "SHARE",
    };
    private readonly Option<string> delay = new("--delay")
    {
        Description = "Hold each message back, in each direction.",
        HelpName = "TIME",
    };
    private readonly Option<string> jitter = new("--jitter")
    {
        Description = "Add up to this much to each delay, at random.",
        HelpName = "TIME",
    };
    private readonly Option<string> outage = new("--outage")
    {
        Description = "Lose everything for some steps, such as 300:10.",
        HelpName = "FIRST:COUNT",
    };
    private readonly Option<int> seed = new("--seed")
    {
        Description = "Seeds the loss and the jitter.",
        HelpName = "NUMBER",
        DefaultValueFactory = _ => 1,
    };

    public RigCommand()
        : base(
            "rig",
            "Simulate the plant as a UDP rig or a Modbus TCP server, to rehearse mpc serve without hardware.",
            "mpc rig fuel-cell --udp 127.0.0.1:25000",
            "mpc rig fuel-cell --udp 25000 --set udp.planned_steps=15 --loss 0.05 --outage 300:10",
            "mpc rig fuel-cell --udp 25000 --period 10ms --delay 2ms --jitter 4ms",
            "mpc rig fuel-cell --modbus 5020")
    {
        scenarios = new ScenarioOptions(this);
        Array.ForEach<Option>([udp, modbus, pace, realTime, period, loss, delay, jitter, outage, seed], Add);
    }

    /// <summary>Stops the command as Ctrl-C does, for a caller in the same process.</summary>
    public CancellationToken Stop { get; init; }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        Experiment experiment = scenarios.Load(parsed);
        (LinkKind kind, string address) = (parsed.GetValue(udp), parsed.GetValue(modbus)) switch
        {
            ({ } controller, null) => (LinkKind.Udp, controller),
            (null, { } local) => (LinkKind.Modbus, local),
            _ => throw new InputException("rig needs one of --udp HOST:PORT and --modbus HOST:PORT."),
        };
        var rig = new RigSimulator(kind, experiment.Scenario, experiment.Plant)
        {
            Period = experiment.RealTime.Period,
            IsRealTime = parsed.GetValue(realTime) || parsed.GetValue(period) is not null,
            Faults = Faults(parsed),
            Listening = listening => ServeCommand.Announce(listening, output),
        };

        using var signals = new StopSignals();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(signals.Token, Stop);
        RigTotals totals = Heartbeat.During(progress, "Simulating", () => rig.Run(experiment.CreatePlant(), address, stop.Token));
        output.WriteLine($"{experiment.Scenario.Name}: {totals.Steps} steps as a rig, {(rig.IsRealTime ? "in real time" : "in lockstep")}");
        output.WriteLine($"  total cost       {totals.Cost:G7}");
        output.WriteLine(
            $"  violations       {totals.Violations}{(totals.Violations > 0 ? $", the largest {totals.PeakViolation:G4}" : "")}");
        output.WriteLine($"  inputs           answered {totals.Answered}, planned {totals.Planned}, held {totals.Held}");
        if (totals.Steps > 0 && totals.Answered + totals.Planned == 0)
        {
            progress.WriteLine("No answer came in time. Is mpc serve running, with the same scenario and settings?");
        }

        return ExitCode.Done;
    }

    private WireFaults Faults(ParseResult parsed)
    {
        TimeSpan Time(Option<string> option) =>
            parsed.GetValue(option) is { } text and not "0" ? Durations.Parse(text, option.Name) : TimeSpan.Zero;
        return new WireFaults(parsed.GetValue(seed))
        {
            Loss = parsed.GetValue(loss) is >= 0 and <= 1 and double share
                ? share
                : throw new InputException($"{loss.Name} {parsed.GetValue(loss)}: expected a share from 0 to 1, such as 0.05."),
            Delay = Time(delay),
            Jitter = Time(jitter),
            Outage = Outage(parsed.GetValue(outage)),
        };
    }

    private (long First, long Count) Outage(string? text) =>
        text is null ? default
        : text.Split(':') is [var first, var count] && uint.TryParse(first, CultureInfo.InvariantCulture, out uint from)
            && uint.TryParse(count, CultureInfo.InvariantCulture, out uint steps) ? (from, steps)
        : throw new InputException($"{outage.Name} {text}: expected the first step and a count of steps, such as 300:10.");
}

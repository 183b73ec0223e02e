using System.CommandLine;
using Control.Plants.Links;
using Control.Runtime;
using Control.Simulation;

namespace Simulations;

/// <summary><c>mpc serve</c>: controls a rig over UDP or Modbus TCP.</summary>
internal sealed class ServeCommand : MpcCommand
{
    private readonly ScenarioOptions scenarios;
    private readonly SolverChoice solvers;
    private readonly RunOptions options;
    private readonly Option<string> udp = new("--udp")
    {
        Description = "Listen there for the rig's datagrams. A port alone means 127.0.0.1; port 0 picks a free one.",
        HelpName = "HOST:PORT",
    };
    private readonly Option<string> modbus = new("--modbus") { Description = "Connect to that Modbus TCP server.", HelpName = "HOST:PORT" };
    private readonly SettingOption pace =
        new("--pace", "link.pace", "rig|clock", "What releases a step. Default: rig for UDP, clock for Modbus.");
    private readonly SettingOption peer =
        new("--peer", "udp.peer", "IP[:PORT]", "UDP: listen to this sender only.");
    private readonly Option<long?> steps = new("--steps")
    {
        Description = "Stop after this many steps, as if by Ctrl-C.",
        HelpName = "COUNT",
    };
    private readonly Option<bool> describe = new("--describe")
    {
        Description = "Print the datagram layout, or with --modbus the register map, and exit.",
    };

    public ServeCommand()
        : base(
            "serve",
            "Control a rig over UDP or Modbus TCP, until Ctrl-C. The link is not authenticated. "
            + "A changed --policy file is swapped in between two steps.",
            "mpc serve fuel-cell --udp 127.0.0.1:25000",
            "mpc serve fuel-cell --describe",
            "mpc serve plant.toml --modbus 192.0.2.10:502 --policy plant.policy")
    {
        scenarios = new ScenarioOptions(this, signalFiles: false);
        Array.ForEach<Option>([udp, modbus, pace, peer, steps, describe], Add);
        solvers = new SolverChoice(this);
        options = new RunOptions(this);
    }

    /// <summary>Stops the command as Ctrl-C does, for a caller in the same process.</summary>
    public CancellationToken Stop { get; init; }

    /// <summary>The line that scripts wait for.</summary>
    public static void Announce(string address, TextWriter output)
    {
        output.WriteLine($"listening {address}");
        output.Flush();
    }

    protected override int Execute(ParseResult parsed, TextWriter output, TextWriter progress)
    {
        using var bars = new ProgressBars(progress);
        Experiment experiment = scenarios.Load(parsed, bars);
        LinkKind kind = parsed.GetValue(modbus) is null ? LinkKind.Udp : LinkKind.Modbus;
        if (kind == LinkKind.Modbus && parsed.GetValue(peer) is not null)
        {
            throw new InputException($"{peer.Name} is for {udp.Name}. A Modbus client talks to its one server only.");
        }

        if (parsed.GetValue(describe))
        {
            output.Write(Rig.Describe(kind, experiment.Scenario, experiment.Plant));
            return ExitCode.Done;
        }

        long? limit = parsed.GetValue(steps);
        if (limit < 1)
        {
            throw new InputException($"{steps.Name} must be at least 1.");
        }

        using var rig = new Rig(kind, Address(parsed), experiment.Scenario, experiment.Plant)
        {
            Steps = limit,
            Log = progress,
            Listening = open => Announce(open.Address, output),
        };
        int replay = options.ReplayMegabytes(parsed);
        string folder = options.Folder(parsed);
        solvers.NoteUnused(parsed, experiment);
        RecordedRun run = experiment.Record(rig);
        run.ReplayMegabytes = replay;

        using var signals = new StopSignals();
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(signals.Token, Stop);
        using var heartbeat = new Heartbeat(progress, "Serving", () => run.StepsDone, run.ExpectedSteps);
        return RunOptions.Conclude(run.Execute(folder, stop.Token), output);
    }

    private string Address(ParseResult parsed) => (parsed.GetValue(udp), parsed.GetValue(modbus)) switch
    {
        ({ } local, null) => local,
        (null, { } server) => server,
        _ => throw new InputException("serve needs one of --udp HOST:PORT and --modbus HOST:PORT."),
    };
}

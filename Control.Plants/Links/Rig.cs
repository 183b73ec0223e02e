using Control.Plants.Links.Modbus;
using Control.Plants.Links.Udp;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Plants.Links;

/// <summary>
/// A UDP rig or a PLC as the plant of one run of a <see cref="ClosedLoop"/>. A step without a fresh report has no measurement. Its cost
/// and violations are the model's judgement of what was reported.
/// </summary>
public sealed class Rig : IPlant, IRemotePlant, IIndicators, IDisposable
{
    /// <summary>Stands for the deadline in lockstep, where a Modbus request still needs a time limit.</summary>
    private static readonly TimeSpan LockstepDeadline = TimeSpan.FromSeconds(1);

    private readonly LinkSettings settings;
    private readonly LinkCounts counts = new();
    private readonly CancellationTokenSource stopping = new();
    private readonly ILink link;
    private readonly SwapReserve reserve;
    private readonly PlantDefinition? definition;
    private readonly string[] outputs;
    private readonly LocalSignals local;
    private CancellationTokenRegistration stopRegistration;
    private PolicyWatcher? watcher;
    private LinkedPlant? linked;
    private JudgedPlant? judged;
    private LinkLog? log;
    private Patrol? patrol;
    private Action? begin;

    /// <summary>Opens a link for a controller of your own.</summary>
    /// <param name="kind">The wire.</param>
    /// <param name="address">
    /// HOST:PORT, or a port of this machine: where to listen for UDP, with 0 for any port, or the Modbus server.
    /// </param>
    /// <param name="controller">Its sensors, previews and inputs are what travels.</param>
    /// <param name="scenario">Gives the link, udp and modbus sections; null for the defaults.</param>
    /// <exception cref="InputException">A setting or the address is wrong, or the port is taken.</exception>
    public Rig(LinkKind kind, string address, Controller controller, Scenario? scenario = null)
        : this(kind, address, scenario ?? Scenario.Empty, controller.Model, controller.Sensors, null)
    {
    }

    /// <summary>Opens a scenario's link, which can be done before its policy is trained.</summary>
    /// <exception cref="InputException">A setting or the address is wrong, or the port is taken.</exception>
    public Rig(LinkKind kind, string address, Scenario scenario, PlantDefinition plant)
        : this(kind, address, scenario, plant.Model, plant.Sensors, plant)
    {
    }

    private Rig(LinkKind kind, string address, Scenario scenario, Model model, IReadOnlyList<Signal> sensors, PlantDefinition? plant)
    {
        definition = plant;
        settings = LinkSettings.ForUse(scenario, model, sensors, kind == LinkKind.Modbus);
        local = new LocalSignals(settings.Signals.Local, model, plant, scenario.Section("run").Has("start"), TimeProvider.System);
        outputs = [.. model.Outputs.Select(output => output.Name)];
        reserve = new SwapReserve(counts);
        link = settings.IsModbus
            ? new ModbusLink(Endpoints.Parse(address, "--modbus"), settings.Modbus, LockstepDeadline, counts)
            : new UdpLink(Endpoints.Parse(address, "--udp", lowestPort: 0), settings.Udp, counts);
    }

    /// <summary>Where it listens, or the server that it calls.</summary>
    public string Address => link.Address;

    /// <summary>
    /// The <see cref="ControllerOptions.CoastSteps"/> that suit this link: at least the planned steps that a rig follows.
    /// </summary>
    public int CoastSteps => settings.CoastSteps;

    /// <summary>The run is stopped after this many steps; by default never.</summary>
    public long? Steps { get; init; }

    /// <summary>
    /// Writes the previews and parameters whose source in the link section is "program". It is called on the control thread, with the
    /// others filled in, and a few times before the run to warm it up.
    /// </summary>
    public PreviewSource? Previews { get; init; }

    /// <summary>Is told of faults of the link and of policy swaps, away from the control thread.</summary>
    public TextWriter Log { get; init; } = TextWriter.Null;

    /// <summary>Called once, when a report would be answered at full speed.</summary>
    public Action<Rig>? Listening { get; init; }

    /// <summary>The count of each thing that can happen on this kind of link, by its key in summary.json.</summary>
    public IReadOnlyList<(string Key, double Value)> Counts => counts.Listed(settings.IsModbus);

    bool IRemotePlant.PacesLoop => settings.IsPacedByRig;

    IReadOnlyList<string> IIndicators.IndicatorNames => outputs;

    ReadOnlySpan<double> IIndicators.Indicators => Joined.Outputs;

    /// <summary>Sentences for a report, when the run is over.</summary>
    internal IEnumerable<string> Notes
    {
        get
        {
            yield return "Cost and violations are the model's judgement of what the rig reported, or with an estimator of the estimates. "
                + "A step without a report counts its predicted cost.";
            foreach (string warning in Warnings)
            {
                yield return warning;
            }

            if (counts[LinkEvent.ExceptionReplies] > 0 && link.Explain(LinkEvent.ExceptionReplies) is { } refusal)
            {
                yield return refusal;
            }
        }
    }

    /// <summary>Where the layout goes beyond what the other end's documents promise, and what clock the profiles follow.</summary>
    private IEnumerable<string> Warnings => (settings.IsModbus
        ? [settings.Modbus.Warning]
        : new[] { settings.Udp.Report.Warning("A report"), settings.Udp.Command.Warning("A command") }).Append(local.Note).OfType<string>();

    private JudgedPlant Joined => judged ?? throw new InvalidOperationException("A rig must be the plant of a ClosedLoop itself.");

    /// <summary>The datagram layout or the register map of a scenario, as a table.</summary>
    /// <exception cref="InputException">A setting is wrong.</exception>
    public static string Describe(LinkKind kind, Scenario scenario, PlantDefinition plant) =>
        LinkSettings.ForUse(scenario, plant, kind == LinkKind.Modbus).Describe();

    /// <summary>This link's datagram layout or register map, as a table.</summary>
    public string Describe() => settings.Describe();

    /// <summary>Swaps in a new solver between two steps whenever a file changes. Call it before you first read the file yourself.</summary>
    /// <param name="path">The policy file.</param>
    /// <param name="build">Builds the solver, away from the control thread. If it throws, the old one stays.</param>
    public void WatchPolicy(string path, Func<ISolver> build) => watcher = new PolicyWatcher(path, build, counts, Log);

    /// <inheritdoc/>
    public bool Read(Span<double> measurements, Span<double> previews) => Joined.Read(measurements, previews);

    /// <inheritdoc/>
    public StepOutcome Apply(ReadOnlySpan<double> inputs) => Joined.Apply(inputs);

    /// <summary>Closes the link.</summary>
    public void Dispose()
    {
        stopRegistration.Dispose();
        Interlocked.Exchange(ref patrol, null)?.Dispose();
        reserve.End();
        linked?.Dispose();
        Patrol.Look(() => log?.Look());
        link.Dispose();
        stopping.Dispose();
    }

    CancellationToken IRemotePlant.Join(Controller controller, RealTimeOptions? options, CancellationToken stop)
    {
        Check(controller, options);
        foreach (string warning in Warnings)
        {
            Log.WriteLine(warning);
        }

        TimeSpan deadline = options?.DeadlineOrPeriod ?? LockstepDeadline;
        (link as ModbusLink)?.Timeout = settings.Modbus.TimeoutFor(deadline);
        stopRegistration = stop.Register(stopping.Cancel);
        LinkRehearsal.Run(controller, settings, definition?.CreateSensedPlant(), Supply, stop);

        linked = new LinkedPlant(link, settings, controller, counts, TimeProvider.System)
        {
            Deadline = deadline,
            Stop = stopping,
            Steps = Steps,
            Supply = Supply,
        };
        judged = new JudgedPlant(linked, controller);
        begin = linked.SkipBacklog + Announce() + linked.AwaitRig;
        if (watcher is not null && deadline < SwapReserve.NeededBelow)
        {
            begin = reserve.Begin + begin;
            linked.Ending = reserve.End;
        }

        // Our clock starts with the loop, so the rig must be there first. A loop that the rig paces can have its threads waiting already.
        linked.Starting = settings.IsPacedByRig ? begin : null;
        log = new LinkLog(link, counts, Log);
        patrol = new Patrol(log.Look, () => watcher?.Look(controller, reserve), () => local.Look(Log));
        return stopping.Token;
    }

    void IRemotePlant.AwaitStart()
    {
        if (!settings.IsPacedByRig)
        {
            begin?.Invoke();
        }
    }

    void IRemotePlant.Rest(TimeSpan left) => reserve.Rest(left);

    private void Supply(long step, Span<double> previews)
    {
        local.Fill(step, previews);
        Previews?.Invoke((int)Math.Min(step, int.MaxValue), previews);
    }

    private Action Announce() => () => Listening?.Invoke(this);

    private void Check(Controller controller, RealTimeOptions? options)
    {
        if (linked is not null)
        {
            throw new InvalidOperationException("A rig serves one run. Open another for the next.");
        }

        var needed = new LinkSignals(controller.Model, controller.Sensors, settings.Signals.Local);
        static IEnumerable<(string, int)> Layout(LinkSignals signals) =>
            signals.Report.Concat(signals.Command).Select(each => (each.Name, each.Length));
        if (!Layout(needed).SequenceEqual(Layout(settings.Signals)))
        {
            throw new InputException($"The link carries other signals than the controller of '{controller.Model.Name}' takes and gives.");
        }

        if (Previews is null && Array.Find(settings.Signals.Local, source => source.Source == LocalSource.Program) is { } unsupplied)
        {
            throw unsupplied.Table.Error(unsupplied.Key, "is for a C# program that sets Rig.Previews.");
        }

        if (options is null && !settings.IsPacedByRig)
        {
            throw new InputException("link.pace is \"clock\", so the loop must run in real time.");
        }
    }
}

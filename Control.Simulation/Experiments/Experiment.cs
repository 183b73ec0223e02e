using Control.Plants;
using Control.Plants.Links;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;
using Control.Training.Scip;

namespace Control.Simulation;

/// <summary>A scenario that has been checked whole, with its plant: what <c>mpc</c> runs, stresses, trains and evaluates.</summary>
public sealed class Experiment
{
    private const int RehearsalSteps = 3;

    private readonly ControllerSettings settings;
    private readonly StressSettings stress;
    private readonly Noise noise;
    private readonly PlantDefinition truth;

    /// <summary>The solver that a policy's verdict chose last, if one did.</summary>
    private string? bestSolver;

    /// <summary>Reads every section now, so that a misspelt key never comes to light after training.</summary>
    /// <exception cref="InputException">A setting or a file is wrong.</exception>
    public Experiment(Scenario scenario)
    {
        Scenario = scenario;
        Plant = PlantDefinition.From(scenario);
        settings = ControllerSettings.Read(scenario, Plant.Model);
        TrainingSettings.Read(scenario, Plant.Model);
        RealTime = LoopSettings.RealTime(scenario, Plant);
        (noise, truth) = Noise.Read(scenario, Plant);
        stress = StressSettings.Read(scenario, Plant.Model);
        LinkSettings.Read(scenario, Plant.Model, Plant.Sensors);
    }

    /// <summary>The settings.</summary>
    public Scenario Scenario { get; }

    /// <summary>The plant as the controller knows it.</summary>
    public PlantDefinition Plant { get; }

    /// <summary>The realtime section.</summary>
    public RealTimeOptions RealTime { get; }

    /// <summary>The solver: learned, search, exact or scip.</summary>
    public string SolverName => settings.Solver;

    /// <summary>The file that the solver takes its policy from; null if it needs none, or takes the cached one.</summary>
    public string? PolicyFile => settings.Solver is "learned" or "exact" ? settings.PolicyFile : null;

    /// <summary>Is told where a policy came from, and of the other notes on long jobs.</summary>
    public TextWriter Log
    {
        get => Plant.Log;
        init => Plant.Log = truth.Log = value;
    }

    /// <summary>Is told how far training and evaluation have come.</summary>
    public IProgress<TrainingProgress>? Progress { get; init; }

    internal ControllerSettings Settings => settings;

    private PlantFacts Facts => new(Plant.Model, Plant.Period, Plant) { Settings = [.. Scenario.Flattened()] };

    /// <summary>The policy in <c>controller.policy</c>, or else the one in <see cref="PolicyCache.Default"/>, trained if need be.</summary>
    /// <exception cref="InputException">A file is wrong.</exception>
    public Policy GetPolicy() => PolicyCache.Get(Scenario, Plant, settings.PolicyFile, Log, Progress);

    /// <summary>Builds the solver, with <see cref="GetPolicy"/> if it needs one.</summary>
    /// <exception cref="InputException">A file is wrong, or ONNX Runtime is missing.</exception>
    public ISolver CreateSolver() => CreateSolver(settings.VerdictBudget ?? default);

    /// <summary>
    /// The same, for another budget than the scenario's. Unless a solver is named, the policy's verdict at that budget chooses.
    /// </summary>
    /// <exception cref="InputException">A file is wrong, or ONNX Runtime is missing.</exception>
    public ISolver CreateSolver(Budget budget) => settings.Solver switch
    {
        "scip" => new ScipSolver(Plant.Model, settings.Exact.Gap),
        "learned" when settings.VerdictBudget is not null => CreateBestSolver(budget),
        "learned" => Inference.CreateSolver(settings, GetPolicy),
        _ => settings.CreateSolver(Plant.Model, PolicyFile is null ? null : GetPolicy()),
    };

    /// <summary>The controller of <see cref="ScenarioController"/>, with any solver and the cached policy.</summary>
    /// <exception cref="InputException">A file is wrong, or ONNX Runtime is missing.</exception>
    public Controller OpenController() => ScenarioController.Around(CreateSolver(), Scenario, Plant);

    /// <summary>Starts a simulation of the scenario's run with its noise, as the sensors show it.</summary>
    public IPlant CreatePlant() => noise.AddTo(truth.CreateSensedPlant());

    /// <summary>Opens the controller, and readies a run of the simulated plant.</summary>
    /// <param name="realTime">Whether each step is released by the clock.</param>
    public RecordedRun Record(bool realTime = false)
    {
        Controller controller = OpenController();
        if (realTime)
        {
            Rehearse(controller);
        }

        return Record(controller, CreatePlant(), realTime ? RealTime with { SimulatedPlant = true } : null, noise.Notes);
    }

    /// <summary>
    /// Opens the controller, and readies a real-time run of a rig. A <see cref="PolicyFile"/> that changes is swapped in.
    /// </summary>
    public RecordedRun Record(Rig rig)
    {
        ArgumentNullException.ThrowIfNull(rig);
        if (PolicyFile is not null)
        {
            rig.WatchPolicy(PolicyFile, CreateSolver);
        }

        Scenario coasting = Scenario.With("link.coast_steps", $"{rig.CoastSteps}");
        return Record(ScenarioController.Around(CreateSolver(), coasting, Plant), rig, RealTime, []);
    }

    /// <summary>Opens the controller, and readies the test of the stress section.</summary>
    /// <param name="trace">Gives one more pattern of misses. It is read before anything is trained.</param>
    public StressTest Stress(TimingFile? trace = null)
    {
        MissPattern[] recorded = trace is null ? [] : [MissPattern.Recorded(trace)];
        return new StressTest(OpenController(), CreatePlant, Plant.Period)
        {
            Name = Scenario.Name,
            Facts = Facts,
            Notes = noise.Notes,
            Misses = stress.Misses,
            Burst = stress.Burst,
            LongestBurst = stress.LongestBurst,
            Seed = stress.Seed,
            Recorded = [.. recorded],
        };
    }

    private ISolver CreateBestSolver(Budget budget)
    {
        Policy policy = GetPolicy();
        ControllerSettings open = settings with { VerdictBudget = budget };
        bestSolver = open.SolverFor(policy);
        if (bestSolver != settings.Solver)
        {
            Log.WriteLine(
                $"Using the {bestSolver} solver: training found that learning buys nothing at this budget. --solver learned overrides it.");
        }

        return open.CreateSolver(Plant.Model, policy);
    }

    private RecordedRun Record(Controller controller, IPlant plant, RealTimeOptions? timing, IEnumerable<string> notes) =>
        new(controller, plant, Plant.Period)
        {
            Name = Scenario.Name,
            SolverName = bestSolver ?? SolverName,
            Facts = Facts,
            RealTime = timing,
            Notes = notes,
            ExpectedSteps = plant is Rig rig ? rig.Steps : Plant.Steps,
        };

    /// <summary>Steps a spare simulation, so that none of the plant's code is compiled after the first release.</summary>
    private void Rehearse(Controller controller)
    {
        using var enough = new CancellationTokenSource();
        ClosedLoop loop = RunHistory.Loop(controller, CreatePlant(), out _);
        loop.Watch(record =>
        {
            if (record.Step + 1 == RehearsalSteps)
            {
                enough.Cancel();
            }
        });
        loop.Run(enough.Token);
        controller.Reset();
    }
}

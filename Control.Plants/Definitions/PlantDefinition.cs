using Control.Plants.Described;
using Control.Plants.FuelCell;
using Control.Plants.Motion;
using Control.Plants.Portfolio;
using Control.Runtime;
using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants;

/// <summary>
/// A scenario's plant: the model that controls it, and simulations of it to run and to train on. Safe to share between threads.
/// </summary>
public abstract class PlantDefinition
{
    /// <summary>The most steps in a run.</summary>
    internal const int MostSteps = 100_000_000;

    private protected PlantDefinition()
    {
    }

    /// <summary>The control problem.</summary>
    public abstract Model Model { get; }

    /// <summary>The time from one step to the next.</summary>
    public abstract TimeSpan Period { get; }

    /// <summary>What a reader of the results must know, such as how a file was read. One sentence or two each.</summary>
    public IReadOnlyList<string> Notes => Remarks;

    /// <summary>
    /// Is given the messages of an FMU that is the truth, from whichever thread simulates it. By default they are dropped.
    /// </summary>
    public TextWriter Log { get; set; } = TextWriter.Null;

    private protected List<string> Remarks { get; } = [];

    /// <summary>What shapes the training episodes besides the plant and estimator sections; usually nothing.</summary>
    internal virtual string EpisodeTag => "";

    /// <summary>The length of the scenario's run.</summary>
    internal abstract int Steps { get; }

    /// <summary>The clock at the first step, if the run has one. The year is 1 where only the time of day is known.</summary>
    internal virtual DateTime? Start => null;

    /// <summary>The reference of each signal that has one, by name.</summary>
    internal virtual IReadOnlyDictionary<string, Expr> References => new Dictionary<string, Expr>();

    /// <summary>The unit of each signal that has one, by name.</summary>
    internal Dictionary<string, string> Units { get; } = [];

    /// <summary>The names of the elements of each vector signal that has them, such as the stocks of a portfolio.</summary>
    internal Dictionary<string, string[]> Labels { get; } = [];

    /// <summary>The space that the plant moves in, if it has one.</summary>
    internal virtual Scene? Scene => null;

    /// <summary>What the plant really measures: the model's measurements, or the readings that its filter estimates them from.</summary>
    internal virtual IReadOnlyList<Signal> Sensors => [.. Model.Parameters.Where(signal => signal.Role == SignalRole.Measurement)];

    /// <summary>Reads the scenario's plant and run sections, and the files that they name.</summary>
    /// <exception cref="InputException">A setting or a file is wrong.</exception>
    public static PlantDefinition From(Scenario scenario)
    {
        ArgumentNullException.ThrowIfNull(scenario);
        Settings plant = scenario.Section("plant"), run = scenario.Section("run"), estimator = scenario.Section("estimator");
        Settings truth = scenario.Section("truth");
        PlantDefinition definition = plant.Choice("kind", null, "fuel-cell", "motion", "portfolio", "linear") switch
        {
            "fuel-cell" => new FuelCellPlant(plant, run),
            "motion" => new MotionPlant(plant, run),
            "portfolio" => new PortfolioPlant(plant, run),
            _ => new DescribedPlant(plant, run, estimator, truth),
        };
        plant.RefuseUnknown();
        run.RefuseUnknown();
        estimator.RefuseUnknown();
        if (definition is not DescribedPlant && truth.Keys.Count > 0)
        {
            throw truth.Error("", "is for a plant that its file describes. To vary a built-in one, use noise.plant.");
        }

        truth.RefuseUnknown();
        return definition;
    }

    /// <summary>The unit of a signal; null if it has none.</summary>
    public string? UnitOf(string signal) => Units.GetValueOrDefault(signal);

    /// <summary>
    /// Starts a simulation of the scenario's run that gives the model's measurements, for a controller without an estimator.
    /// </summary>
    public abstract IPlant CreatePlant();

    /// <summary>Starts a generated episode from a random state, for training. The same seed gives the same episode.</summary>
    public abstract IPlant CreateEpisode(int seed);

    /// <summary>Starts a simulation of the scenario's run that gives what a rig would measure, for the scenario's own controller.</summary>
    public virtual IPlant CreateSensedPlant() => CreatePlant();

    /// <summary>A new filter from <see cref="Sensors"/> to the model's measurements; null if they are the same.</summary>
    internal virtual KalmanFilter? CreateFilter() => null;

    /// <summary>Puts the filter, if there is one, in front of a plant that gives <see cref="Sensors"/>.</summary>
    internal IPlant Estimating(IPlant sensed) => CreateFilter() is { } filter ? new EstimatingPlant(Model, filter, sensed) : sensed;
}

using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A plant that its scenario file describes.</summary>
internal sealed class DescribedPlant : PlantDefinition
{
    private const int EpisodeSteps = 100;

    private readonly Description described;
    private readonly EstimatorSettings? estimation;
    private readonly RunSignals signals;
    private readonly PreviewFile liveFile;
    private readonly Func<ITruth>? truth;
    private readonly FmuSettings? fmu;
    private readonly double[] start;

    /// <summary>Where each measurement may start in a training episode; null for a mode.</summary>
    private readonly Interval?[] ranges;

    public DescribedPlant(Settings plant, Settings run, Settings estimator, Settings truth)
    {
        described = new Description(plant);
        var costs = new Costs(described, Dynamics.Write(described, plant), plant.Table("cost"));
        costs.Write();
        Array.ForEach(plant.Tables("constraints"), entry => Constraints.Write(described, entry));
        Model = plant.Blaming("", described.Builder.Build);
        References = costs.References;
        start = new double[Model.MeasurementCount];
        ranges = new Interval?[Model.MeasurementCount];
        foreach (Named<Variable> state in described.States.Concat(described.Disturbances))
        {
            int index = Model.Parameter(state.Name).Offset;
            start[index] = described.States.Contains(state) ? described.StartOf(state) : run.Table("disturbances").Number(state.Name, 0);
            ranges[index] = described.RangeOf(state);
        }

        estimation = EstimatorSettings.Read(described, estimator, described.StartOf);
        Sensors = estimator.Blaming("", CreateFilter)?.Readings ?? base.Sensors;
        signals = new RunSignals(described, run);
        liveFile = new PreviewFile(run, [.. described.Previews, .. described.Parameters], Period);
        fmu = truth.Has("fmu") ? new FmuSettings(truth, described, Sensors) : null;
        this.truth = fmu is null ? TruthSettings.Read(truth, described) : () => new FmuTruth(fmu, fmu.Values, Log);
        Remarks.AddRange([.. Model.Notes, .. signals.Notes, .. fmu?.Notes ?? []]);
        foreach (Named<Expr> signal in described.Signals.Where(signal => signal.Table.Has("unit")))
        {
            Units[signal.Name] = signal.Table.Text("unit");
        }
    }

    public override Model Model { get; }

    public override TimeSpan Period => described.Period;

    internal override IReadOnlyList<Signal> Sensors { get; }

    internal override int Steps => signals.Steps;

    internal override DateTime? Start => signals.Start?.Local;

    internal override IReadOnlyDictionary<string, Expr> References { get; }

    internal override string EpisodeTag => fmu?.Tag ?? "";

    private IEnumerable<double> ParameterValues =>
        described.Parameters.Select(parameter => parameter.Value.Symbol.Declaration.Default!.Value);

    public override IPlant CreatePlant() => Estimating(CreateSensedPlant());

    /// <summary>
    /// Training sees the true states, and a disturbance as if it were already estimated. It follows the model, or in half the episodes an
    /// FMU; not in all, since an FMU may not let its states be set, and then covers little of their range.
    /// </summary>
    public override IPlant CreateEpisode(int seed)
    {
        Random random = Draws.Seeded(seed);
        double Within(Interval range) => random.Between(range.Min, range.Max);
        int phase = random.Next(1_000_000);
        double[][] drawn =
            [.. described.Profiles.Select(profile => profile.Draw(random, phase, EpisodeSteps + Model.Horizon, Model.Horizon))];
        double[] state = [.. ranges.Select(range => range is null ? random.Next(2) : Within(range.Value))];
        double[] tuning = [.. described.Parameters.Select(parameter => Within(Interval.Promised(parameter.Value.Symbol)))];
        var modelled = new ModelPlant(Model, state, EpisodeSteps, Source([.. drawn.Select(RunSignals.Held)], tuning));
        return fmu is null || random.Chance(0.5)
            ? modelled
            : new TruePlant(modelled, FmuTruth.ForEpisode(fmu, name => state[Model.Parameter(name).Offset], Log), described);
    }

    public override IPlant CreateSensedPlant()
    {
        var modelled = new ModelPlant(Model, start, Steps, Source(signals.Actual, [.. ParameterValues]))
        {
            Forecast = signals.Forecast is null ? null : Source(signals.Forecast, [.. ParameterValues]),
        };
        IPlant plant = truth is null ? modelled : new TruePlant(modelled, truth(), described);
        return estimation is null ? plant : new SensedPlant(plant, estimation.Sensors);
    }

    internal override KalmanFilter? CreateFilter() =>
        estimation is null ? null : new KalmanFilter(Model, estimation.Sensors, estimation.Beliefs);

    /// <summary>A preview's value by the steps since midnight; null if it has no profile.</summary>
    internal Func<double, double>? ProfileOf(string name) =>
        described.Profiles.Where((profile, index) => profile.HasPattern && described.Previews[index].Name == name)
            .FirstOrDefault() is { } found
            ? found.At
            : null;

    /// <summary>Reads one preview or parameter from a signal file.</summary>
    internal FileSignals ReadSignal(string path, string name) => liveFile.ReadOne(path, name);

    private PreviewSource Source(Func<int, double>[] sources, double[] parameters) => (step, previews) =>
    {
        int count = sources.Length * Model.Horizon;
        for (int i = 0; i < count; i++)
        {
            previews[i] = sources[i / Model.Horizon](step + i % Model.Horizon);
        }

        parameters.CopyTo(previews[count..]);
    };
}

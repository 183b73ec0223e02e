using Control.Runtime.Estimation;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>A linear plant that its scenario file describes.</summary>
internal sealed class DescribedPlant : PlantDefinition
{
    private const int DefaultSteps = 200;
    private const int EpisodeSteps = 100;
    private const int LongestMadeUp = 100_000;

    private readonly Description described;
    private readonly EstimatorSettings? estimation;
    private readonly Profile[] profiles;
    private readonly double[] start;

    /// <summary>Where each measurement may start in a training episode; null for a mode.</summary>
    private readonly double[]?[] ranges;
    private readonly Func<int, double>[] signals;
    private readonly int steps;

    public DescribedPlant(Settings plant, Settings run, Settings estimator)
    {
        described = new Description(plant);
        new Costs(described, Dynamics.Write(described, plant)).Write(plant.Table("cost"));
        Array.ForEach(plant.Tables("constraints"), entry => Constraints.Write(described, entry));
        Model = plant.Blaming("", described.Builder.Build);
        profiles = [.. described.Previews.Select(preview => new Profile(preview, Period))];
        (start, ranges) = (new double[Model.MeasurementCount], new double[Model.MeasurementCount][]);
        foreach (Named<Variable> state in described.States.Concat(described.Disturbances))
        {
            int index = Model.Parameter(state.Name).Offset;
            start[index] = described.States.Contains(state) ? StartOf(state) : run.Table("disturbances").Number(state.Name, 0);
            ranges[index] = RangeOf(state);
        }

        estimation = EstimatorSettings.Read(described, estimator, StartOf);
        Sensors = estimator.Blaming("", CreateFilter)?.Readings ?? base.Sensors;
        (signals, steps) = ReadSignals(run);
        foreach (Named<Variable> signal in described.States.Concat(described.Disturbances).Concat(described.Inputs).Concat(described.Previews).Where(signal => signal.Table.Has("unit")))
        {
            Units[signal.Name] = signal.Table.Text("unit");
        }
    }

    public override Model Model { get; }

    public override TimeSpan Period => described.Period;

    internal override IReadOnlyList<Signal> Sensors { get; }

    internal override int Steps => steps;

    public override IPlant CreatePlant() => Estimating(CreateSensedPlant());

    /// <summary>Training sees the true states, and a disturbance as if it were already estimated.</summary>
    public override IPlant CreateEpisode(int seed)
    {
        Random random = Draws.Seeded(seed);
        int phase = random.Next(1_000_000);
        double[][] drawn = [.. profiles.Select(profile => profile.Draw(random, phase, EpisodeSteps + Model.Horizon, Model.Horizon))];
        return Simulate([.. ranges.Select(range => range is null ? random.Next(2) : random.Between(range[0], range[1]))], EpisodeSteps, [.. drawn.Select(Held)]);
    }

    public override IPlant CreateSensedPlant() =>
        estimation is null ? Simulate(start, steps, signals) : new SensedPlant(Simulate(start, steps, signals), estimation.Sensors);

    internal override KalmanFilter? CreateFilter() => estimation is null ? null : new KalmanFilter(Model, estimation.Sensors, estimation.Beliefs);

    /// <summary>A signal keeps its last value after its end.</summary>
    private static Func<int, double> Held(double[] values) => step => values[Math.Min(step, values.Length - 1)];

    /// <summary>By default the middle of the limits, or as near zero as they allow.</summary>
    private double StartOf(Named<Variable> state)
    {
        Declaration limits = state.Value.Symbol.Declaration;
        return described.Names.Constant(state.Table, "start", double.IsFinite(limits.Max - limits.Min) ? (limits.Min + limits.Max) / 2 : Math.Clamp(0, limits.Min, limits.Max));
    }

    /// <summary>By default the limits; where one is missing, the start's own size away from the start, and at least 1.</summary>
    private double[] RangeOf(Named<Variable> state)
    {
        Declaration limits = state.Value.Symbol.Declaration;
        double middle = StartOf(state), reach = Math.Max(1, Math.Abs(middle));
        return state.Table.Numbers("range", [double.IsFinite(limits.Min) ? limits.Min : middle - reach, double.IsFinite(limits.Max) ? limits.Max : middle + reach], length: 2);
    }

    private (Func<int, double>[] Signals, int Steps) ReadSignals(Settings run)
    {
        var file = new PreviewFile(run, described.Previews);
        double[]?[] read = new double[profiles.Length][];
        int? length = null;
        if (run.Path("load") is { } path)
        {
            (read, string note) = file.Read(path, Period);
            length = read.Min(values => values?.Length);
            Remarks.Add(note);
        }

        int count = run.Integer("steps", length ?? DefaultSteps, 1, length ?? MostSteps);
        Random random = Draws.Seeded(run.Integer("seed", 1));
        Func<int, double> Source(Profile profile, int index)
        {
            if (read[index] is null && !profile.HasPattern)
            {
                Remarks.Add($"The preview '{described.Previews[index].Name}' has no profile and no file, so a simulated run makes it up between its min and max.");
                double[] madeUp = profile.Draw(random, 0, Math.Min(count, LongestMadeUp) + Model.Horizon, Model.Horizon);
                return step => madeUp[step % madeUp.Length];
            }

            return read[index] is { } values ? Held(values) : step => profile.At(step);
        }

        return ([.. profiles.Select(Source)], count);
    }

    private ModelPlant Simulate(double[] measurements, int count, Func<int, double>[] sources) => new(Model, measurements, count, (step, previews) =>
    {
        for (int i = 0; i < previews.Length; i++)
        {
            previews[i] = sources[i / Model.Horizon](step + i % Model.Horizon);
        }
    });
}

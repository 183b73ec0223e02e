using System.Globalization;
using Control.Plants.Signals;
using Control.Runtime;

namespace Control.Plants.Described;

/// <summary>The clock and length of a plant file's run, what happens to each preview in it, and what is forecast.</summary>
internal sealed class RunSignals
{
    private const int DefaultSteps = 200;
    private const int LongestMadeUp = 100_000;

    private readonly Description described;

    public RunSignals(Description described, Settings run)
    {
        this.described = described;
        var file = new PreviewFile(run, described.Previews, described.Period);
        FileSignals? load = run.Path("load") is { } path ? file.ReadLoad(path) : null;
        double[]?[] read = [.. described.Previews.Select((_, index) => load?.Signals[index]?.Means())];
        int? length = read.Min(values => values?.Length);
        Steps = run.Steps("steps", described.Period, length ?? DefaultSteps, length ?? PlantDefinition.MostSteps);
        string? forecastPath = run.Path("forecast");
        FileSignals? forecast = forecastPath is null ? null : file.ReadForecast(forecastPath);
        Start = run.Has("start") ? ReadStart(run) : (load ?? forecast)?.Start;
        if (load is not null)
        {
            bool isTimed = Start is { Local.TimeOfDay.Ticks: > 0 } && described.Profiles.Where((_, index) => read[index] is null).Any();
            Notes.Add(load.Note + (isTimed ? $" The profiles start at {Start!.Value.Local:HH:mm}." : ""));
        }

        Notes.AddRange(described.Profiles.Where((_, index) => read[index] is null).Select(profile => profile.Note).OfType<string>());
        Random random = Draws.Seeded(run.Integer("seed", 1));
        Actual = [.. read.Select((values, index) => values is null ? Unrecorded(index, random) : Held(values))];
        if (forecast is not null)
        {
            Forecast = Align(forecastPath!, forecast, load is null ? Start : load.Start);
        }
    }

    public int Steps { get; }

    /// <summary>The clock at step 0, if the scenario or a file gives it.</summary>
    public ClockTime? Start { get; }

    /// <summary>Each preview by step.</summary>
    public Func<int, double>[] Actual { get; }

    /// <summary>What the controller is told of each; null if it is told what happens.</summary>
    public Func<int, double>[]? Forecast { get; }

    public List<string> Notes { get; } = [];

    /// <summary>A signal keeps its last value after its end.</summary>
    public static Func<int, double> Held(double[] values) => step => values[Math.Min(step, values.Length - 1)];

    private static ClockTime ReadStart(Settings run)
    {
        string text = run.Text("start");
        return WrittenTime.Read(text) switch
        {
            { Kind: CellKind.Clock, DayFirst: { } time } when time.Date == DateTime.UnixEpoch =>
                new ClockTime(DateTime.MinValue + time.TimeOfDay),
            { Kind: not CellKind.Clock, DayFirst: { } time } written when time == written.MonthFirst =>
                new ClockTime(time, written.HasOffset ? written.Offset : null),
            _ => throw run.Error(
                "start", $"must be a time of day such as \"12:00\", or a date and time such as \"2024-01-31 12:00\", but is \"{text}\"."),
        };
    }

    private Func<int, double> Unrecorded(int index, Random random)
    {
        Profile profile = described.Profiles[index];
        if (profile.HasPattern)
        {
            double sinceMidnight = (Start?.Local.TimeOfDay ?? TimeSpan.Zero) / described.Period;
            return step => profile.At(sinceMidnight + step);
        }

        Notes.Add(
            $"The preview '{described.Previews[index].Name}' has no profile and no file, so a simulated run makes "
            + "it up between its min and max.");
        int horizon = described.Builder.Horizon;
        double[] madeUp = profile.Draw(random, 0, Math.Min(Steps, LongestMadeUp) + horizon, horizon);
        return step => madeUp[step % madeUp.Length];
    }

    /// <summary>By the clock where both have one, and otherwise row by row.</summary>
    private Func<int, double>[] Align(string path, FileSignals forecast, ClockTime? start)
    {
        double lead = start is { } first && forecast.Start is { } issued ? first.Since(issued) / described.Period : 0;
        int length = forecast.Signals.OfType<Samples>().Min(samples => samples.Means().Length);
        if (lead < 0 || lead >= length)
        {
            string Show(ClockTime? time) =>
                time!.Value.Local.ToString(time.Value.HasDate ? "yyyy-MM-dd HH:mm" : "HH:mm", CultureInfo.InvariantCulture);
            throw new InputException(
                $"{path}: the forecast lasts {length} steps from {Show(forecast.Start)}, and does not cover "
                + $"the run's start at {Show(start)}.");
        }

        Notes.Add(
            "The forecast is "
            + $"{forecast.Note}{(length - lead < Steps ? " It ends before the run does, and then keeps its last values." : "")}");
        return [.. forecast.Signals.Select((samples, index) => samples is null ? Actual[index] : Held(samples.From(lead).Means()))];
    }
}

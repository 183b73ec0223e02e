using Control.Simulation.Reports;

namespace Control.Simulation.Comparing;

/// <summary>
/// Draws runs over one another, against the limits and references of the first. Runs with different periods share a time axis.
/// </summary>
internal sealed class Overlay
{
    private const int MostCharts = 24;
    private const double MostSteps = 4e6;

    private readonly StoredRun[] runs;
    private readonly Timeline timeline;
    private readonly SignalLook[] signals;
    private readonly int capacity;

    public Overlay(StoredRun[] runs)
    {
        this.runs = runs;
        double seconds = runs.Max(run => run.Seconds);
        double finest = Math.Max(runs.Min(run => run.Setup.Period.TotalSeconds), seconds / Math.Max(MostSteps, runs.Max(run => run.Steps)));
        timeline = new Timeline(
            (long)Math.Round(seconds / finest),
            TimeSpan.FromTicks((long)Math.Round(finest * TimeSpan.TicksPerSecond)),
            runs[0].Setup.Start);
        signals = [.. runs[0].Setup.Signals.Where(look => !look.IsRepeat).GroupBy(look => look.Family)
            .Where(family => family.Count() <= RunSetup.MostLines).SelectMany(family => family).Take(MostCharts)];
        capacity = Series.CapacityAmong(runs.Length * (signals.Length + 2));
    }

    public IEnumerable<Html> Figures(Yardstick yardstick)
    {
        RunSetup setup = runs[0].Setup;
        var factors = new TraceFactors(setup.Guides.Select(guide => guide.Value), setup, new Dictionary<string, double>());
        var guides = new GuideCourses(setup.Guides, factors.Values, capacity);
        Courses[] courses =
            [.. runs.AsParallel().AsOrdered().Select((run, index) => Follow(run, yardstick, index == 0 ? (factors, guides) : null))];
        Curve[] Curves(Func<Courses, Series> pick) =>
            [.. courses.Select((course, index) => new Curve(Chart.Colour(index), runs[index].Label, pick(course)))
                .Where(curve => curve.Series.Whole.Count > 0)];

        Axis steps = timeline.ToAxis();
        foreach ((int index, SignalLook look) in signals.Index())
        {
            Curve[] curves = Curves(course => course.Signals[index]);
            yield return look.IsMode
                ? Lanes.Figure($"{look.Name}: on", steps, curves.Select(curve => Lane.OfMode(curve.Label, curve.Colour, curve.Series)))
                : SignalChart.Draw(steps, look.Name, [look], curves, guides);
        }

        if (Curves(course => course.Price) is [_, ..] prices)
        {
            yield return SignalChart.Draw(
                steps, $"cost so far, under that of {runs[0].Label}", [new SignalLook("", SignalLook.Measurement)], prices, null);
        }

        yield return Lanes.Figure(
            "outside a limit",
            steps,
            courses.Select((course, index) => Lane.OfEvents(runs[index].Label, Chart.Colour(index), course.Violations)));
    }

    private Courses Follow(StoredRun run, Yardstick yardstick, (TraceFactors Factors, GuideCourses Courses)? guides)
    {
        var courses = new Courses([.. signals.Select(_ => new Series(capacity))], new Series(capacity), new Series(capacity));
        int[] places = Array.ConvertAll(signals, look => run.Setup.PlaceOfTruth(look.Name));
        double stretch = run.Setup.Period / timeline.Period!.Value;
        yardstick.Price(run, (row, price) =>
        {
            guides?.Factors.Load(row.Values);
            long from = (long)Math.Round(row.Step * stretch);
            long to = Math.Min(Math.Max((long)Math.Round((row.Step + 1) * stretch), from + 1), timeline.Steps);
            for (long step = from; step < to; step++)
            {
                for (int i = 0; i < places.Length; i++)
                {
                    courses.Signals[i].Add(step, places[i] < 0 ? double.NaN : row.Values[places[i]]);
                }

                courses.Price.Add(step, price);
                courses.Violations.Add(step, row.IsViolation ? 1 : double.NaN);
                guides?.Courses.Add(step);
            }
        });
        return courses;
    }

    private sealed record Courses(Series[] Signals, Series Price, Series Violations);
}

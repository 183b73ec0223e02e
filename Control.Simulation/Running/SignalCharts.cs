using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Draws a plant's signals against their limits, its path, and where its inputs came from.</summary>
internal sealed class SignalCharts(PlantFacts plant, long steps)
{
    private const int MostCharts = 24;
    private const int MostLanes = 30;

    public Timeline Timeline { get; } = new(steps, plant.Period, plant.Start);

    public Axis Steps => field ??= Timeline.ToAxis();

    /// <summary>One chart for each signal, with a line for each element, or a lane where there are many.</summary>
    public IEnumerable<Html> OfRun(RunHistory history, SignalLook[] looks, GuideCourses guides)
    {
        Dictionary<string, Series> series =
            history.Signals.DistinctBy(kept => kept.Signal.Name).ToDictionary(kept => kept.Signal.Name, kept => kept.Series);
        IEnumerable<Curve> Curves(SignalLook look, int index, bool isAlone)
        {
            if (look.Truth is not null)
            {
                string seen = look.Role == SignalLook.Preview ? "forecast"
                    : look.Truth.StartsWith("true_", StringComparison.Ordinal) ? "estimated"
                    : "measured";
                yield return new Curve("quiet", index == 0 ? seen : "", series[look.Name]);
            }

            string label = !isAlone ? plant.Label(look.Name) : look.Truth is null ? "" : "true";
            yield return new Curve(Chart.Colour(index), label, series[look.Truth ?? look.Name], look.Name);
        }

        Html Draw(SignalLook[] family) => family.Length > RunSetup.MostLines
            ? Spread(family[0].Family, [.. family.Select(look => (look.Name, series[look.Name]))])
            : SignalChart.Draw(
                Steps, family[0].Family, family, [.. family.SelectMany((look, index) => Curves(look, index, family.Length == 1))], guides);

        // A plant without states, such as a portfolio, is told of best by its own indicators.
        SignalLook[][] families =
        [
            .. looks.Where(look => !look.IsRepeat && series.ContainsKey(look.Name))
                .GroupBy(look => look.Family, (_, family) => family.ToArray())
                .OrderBy(family => family[0].Role == SignalLook.Indicator && plant.Model.MeasurementCount == 0 ? 0 : 1),
        ];
        return families.Take(MostCharts).Select(Draw)
            .Append(families.Length > MostCharts
                ? Html.Paragraph($"{families.Length - MostCharts} more signals are in trace.csv.")
                : Html.None);
    }

    /// <summary>One chart for each element, with a line for each run.</summary>
    public IEnumerable<Html> Compared(IReadOnlyList<(string Colour, string Label, RunHistory History)> runs)
    {
        TraceSignal[] signals = [.. runs[0].History.Signals.Select(kept => kept.Signal)];
        Curve[] Curves(int index) => [.. runs.Select(run => new Curve(run.Colour, run.Label, run.History.Signals[index].Series))];
        return SignalLook.Of(plant, signals).Index()
            .Where(look => !look.Item.IsRepeat)
            .Where(look =>
                signals[look.Index].Signal is null
                    or { Role: SignalRole.Measurement or SignalRole.Decision, Length: <= RunSetup.MostLines })
            .Take(MostCharts / 3)
            .Select(look => SignalChart.Draw(Steps, look.Item.Name, [look.Item], Curves(look.Index), null));
    }

    public Html Sources(string caption, RunHistory history, TimingHistory? timing) => Lanes.Figure(
        caption,
        Steps,
        [
            .. Enum.GetValues<PlanSource>().Where(source => source != PlanSource.Relaxed)
                .Select(
                    source => Lane.OfEvents(source.Name(), source >= PlanSource.LastPlan ? "warn" : "s0", history.Sources[(int)source])),
            Lane.OfEvents("relaxed", "warn", history.Relaxed),
            .. timing is null ? [] : TimingCharts.Misses(timing),
            Lane.OfEvents("violation", "bad", history.Violations),
        ]);

    /// <summary>The first two axes of the scene; nothing for a plant that has none.</summary>
    public Html Path(IReadOnlyList<(string Colour, string Label, RunHistory History)> runs)
    {
        if (plant.Scene is not { } scene || runs[0].History.Route.Points is not [var start, ..])
        {
            return Html.None;
        }

        Signal position = plant.Model.Parameter(scene.Position);
        double[] seen =
            [.. runs.SelectMany(run => run.History.Route.Points).SelectMany(point => new[] { point.X, point.Y }), .. scene.Goal];
        Axis field = double.IsFinite(position.Max - position.Min) ? Axis.Linear(position.Min, position.Max, 8) : Axis.Around(seen, 8);
        var chart = new Chart(Chart.Square, field, field) { Plane = ($"{position.Name}[0]", $"{position.Name}[1]") };
        foreach (Box box in scene.Obstacles)
        {
            chart.Boxes("box", [(box.Min[0], box.Max[0], box.Min[1], box.Max[1])]);
        }

        foreach ((string colour, string label, RunHistory history) in runs)
        {
            chart.Line(colour, history.Route.Points);
            history.Route.Points.Where(_ => runs.Count == 1 && history.Route.Points.Count <= 300)
                .ToList()
                .ForEach(point => chart.Dot(colour, point, 1.9));
            history.Route.Violations.ForEach(point => chart.Dot("bad", point, 2.6));
            chart.Legend(colour, label);
        }

        foreach ((string colour, (double, double) point, string label) in new[]
        {
            ("quiet", start, "start"),
            ("good", (scene.Goal[0], scene.Goal[1]), "goal"),
        })
        {
            chart.Dot(colour, point, 4.5);
            chart.Label(colour, point, label);
        }

        return chart.Figure(position.Length > 2 ? $"{position.Name}, from above" : position.Name);
    }

    /// <summary>The elements that were largest on average, shaded by their size.</summary>
    private Html Spread(string name, (string Column, Series Series)[] elements)
    {
        static double Size(Bucket held) => held.Count == 0 || Math.Abs(held.Sum / held.Count) < 1e-6 ? 0 : Math.Abs(held.Sum / held.Count);
        double[] Sizes(Series series) => [.. series.Stretches((long)Steps.Max, 100).Select(stretch => Size(stretch.Held))];
        var sized = elements.Select(element => (element.Column, element.Series, Sizes: Sizes(element.Series)))
            .Where(element => element.Sizes.Max() > 0).OrderByDescending(element => element.Sizes.Sum()).Take(MostLanes).ToArray();
        double[] sizes = [.. sized.SelectMany(element => element.Sizes).Where(size => size > 0).Order().DefaultIfEmpty(1)];
        double full = sizes[sizes.Length * 3 / 4];
        return Lanes.Figure(
            $"{name}: the {sized.Length} largest of {elements.Length}, darkest from {Show.Number(full)}",
            Steps,
            sized.Select(element =>
                new Lane(plant.Label(element.Column), element.Series, (held, _) => (held.Sum < 0 ? "s1" : "s0", Size(held) / full))),
            ("s0", "above zero"),
            ("s1", "below zero"));
    }
}

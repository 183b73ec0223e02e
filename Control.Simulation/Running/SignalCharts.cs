using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>Draws a plant's signals against their limits, its path, and where its inputs came from.</summary>
internal sealed class SignalCharts(PlantFacts plant, long steps)
{
    private const int MostLines = 6, MostCharts = 24, MostLanes = 30;

    public Axis Steps { get; } = Axis.OfSteps(steps, plant.Period);

    /// <summary>One chart for each signal, with a line for each element, or a lane where there are many.</summary>
    public IEnumerable<Html> OfRun(RunHistory history)
    {
        ILookup<string, Series> truths = history.Signals.Where(kept => IsTruth(kept.Signal)).ToLookup(kept => kept.Signal.Name[..^NoisyPlant.TrueSuffix.Length], kept => kept.Series);
        var groups = history.Signals.Where(kept => IsDrawn(kept.Signal)).GroupBy(kept => (kept.Signal.Signal, Name: kept.Signal.Signal?.Name ?? kept.Signal.Name)).ToList();
        return groups.OrderBy(group => group.Key.Signal is null && plant.Model.MeasurementCount == 0 ? 0 : 1).Take(MostCharts)
            .Select(group => group.Count() > MostLines ? Spread(group.Key.Signal!, [.. group]) : Lines(
                group.Key.Name,
                group.First().Signal,
                [
                    .. group.Where(kept => truths.Contains(kept.Signal.Name)).Select((kept, index) => ("quiet", index == 0 ? "measured" : "", kept.Series)),
                    .. group.Select((kept, index) => (
                        Chart.Colour(index),
                        group.Count() > 1 ? Label(kept.Signal) : truths.Contains(kept.Signal.Name) ? "true" : "",
                        truths[kept.Signal.Name].FirstOrDefault(kept.Series))),
                ]))
            .Append(groups.Count > MostCharts ? Html.Paragraph($"{groups.Count - MostCharts} more signals are in trace.csv.") : Html.None);
    }

    /// <summary>One chart for each element, with a line for each run.</summary>
    public IEnumerable<Html> Compared(IReadOnlyList<(string Colour, string Label, RunHistory History)> runs) => runs[0].History.Signals.Index()
        .Where(kept => IsDrawn(kept.Item.Signal) && kept.Item.Signal.Signal is null or { Role: SignalRole.Measurement or SignalRole.Decision, Length: <= MostLines })
        .Take(MostCharts / 3)
        .Select(kept => Lines(kept.Item.Signal.Name, kept.Item.Signal, [.. runs.Select(run => (run.Colour, run.Label, run.History.Signals[kept.Index].Series))]));

    public Html Sources(string caption, RunHistory history, TimingHistory? timing) => Lanes.Figure(
        caption,
        Steps,
        [
            .. Enum.GetValues<PlanSource>().Where(source => source != PlanSource.Relaxed)
                .Select(source => Lane.OfEvents(source.Name(), source >= PlanSource.LastPlan ? "warn" : "s0", history.Sources[(int)source])),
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
        double[] seen = [.. runs.SelectMany(run => run.History.Route.Points).SelectMany(point => new[] { point.X, point.Y }), .. scene.Goal];
        Axis field = double.IsFinite(position.Max - position.Min) ? Axis.Linear(position.Min, position.Max, 8) : Axis.Around(seen, 8);
        var chart = new Chart(Chart.HalfWidth, Chart.HalfPlot, field, field);
        foreach (Box box in scene.Obstacles)
        {
            chart.Box("box", (box.Min[0], box.Max[0]), (box.Min[1], box.Max[1]));
        }

        foreach ((string colour, string label, RunHistory history) in runs)
        {
            chart.Line(colour, history.Route.Points);
            history.Route.Points.Where(_ => runs.Count == 1 && history.Route.Points.Count <= 300).ToList().ForEach(point => chart.Dot(colour, point, 1.9));
            history.Route.Violations.ForEach(point => chart.Dot("bad", point, 2.6));
            Legend(chart, colour, label);
        }

        foreach ((string colour, (double, double) point, string label) in new[] { ("quiet", start, "start"), ("good", (scene.Goal[0], scene.Goal[1]), "goal") })
        {
            chart.Dot(colour, point, 4.5);
            chart.Label(colour, point, label);
        }

        return chart.Figure(position.Length > 2 ? $"{position.Name}, from above" : position.Name);
    }

    private static bool IsTruth(TraceSignal signal) => signal.Signal is null && signal.Name.EndsWith(NoisyPlant.TrueSuffix, StringComparison.Ordinal);

    private static void Legend(Chart chart, string colour, string label)
    {
        if (label.Length > 0)
        {
            chart.Legend(colour, label);
        }
    }

    /// <summary>A delayed mode's command is its measurement one step early, and would only repeat that chart.</summary>
    private bool IsDrawn(TraceSignal signal) => !IsTruth(signal) && !(signal.Signal?.Role == SignalRole.Decision && plant.Model.InputSlots[signal.Index].IsDelayed);

    private string Label(TraceSignal element) => plant.Labels.GetValueOrDefault(element.Signal!.Name)?.ElementAtOrDefault(element.Index - element.Signal.Offset) ?? element.Name;

    private Html Lines(string name, TraceSignal first, (string Colour, string Label, Series Series)[] lines)
    {
        Signal? signal = first.Signal;
        bool isMode = signal is { IsInteger: true, Min: 0, Max: 1 }, hasLimits = !isMode && signal?.Role is (SignalRole.Measurement or SignalRole.Decision);
        double[] values = [.. lines.Select(line => line.Series.Whole).Where(whole => whole.Count > 0).SelectMany(whole => new[] { whole.Min, whole.Max }).DefaultIfEmpty(0)];

        // A limit far beyond anything that happened would flatten the line.
        double reach = 10 * (values.Max() - values.Min());
        double[] limits = hasLimits ? [.. new[] { signal!.Min, signal.Max }.Where(limit => double.IsFinite(limit) && (reach == 0 || (limit >= values.Min() - reach && limit <= values.Max() + reach)))] : [];
        var chart = new Chart(Chart.FullWidth, isMode ? 30 : 88, Steps, isMode ? new Axis(-0.2, 1.2, [(0, "off"), (1, "on")]) : Axis.Around([.. values, .. limits], 4));
        Array.ForEach(limits, limit => chart.Level("bad", limit));
        foreach ((string colour, string label, Series series) in lines)
        {
            chart.Series(colour, series, isHeld: isMode || signal?.Role is SignalRole.Decision or SignalRole.Preview);
            Legend(chart, colour, label);
        }

        Legend(chart, "bad", limits.Length == 0 ? "" : $"limit{(limits.Length > 1 ? "s" : "")} {string.Join(" and ", limits.Select(Show.Number))}");
        return chart.Figure(plant.Units.TryGetValue(signal?.Name ?? name, out string? unit) ? $"{name} ({unit})" : signal is null ? Show.Words(name) : name);
    }

    /// <summary>The elements that were largest on average, shaded by their size.</summary>
    private Html Spread(Signal signal, (TraceSignal Signal, Series Series)[] elements)
    {
        static double Size(Bucket held) => held.Count == 0 || Math.Abs(held.Sum / held.Count) < 1e-6 ? 0 : Math.Abs(held.Sum / held.Count);
        var sized = elements.Select(element => (element.Signal, element.Series, Sizes: element.Series.Stretches((long)Steps.Max, 100).Select(stretch => Size(stretch.Held)).ToArray()))
            .Where(element => element.Sizes.Max() > 0).OrderByDescending(element => element.Sizes.Sum()).ToArray();
        double[] sizes = [.. sized.Take(MostLanes).SelectMany(element => element.Sizes).Where(size => size > 0).Order().DefaultIfEmpty(1)];
        double full = sizes[sizes.Length * 3 / 4];
        return Lanes.Figure(
            $"{signal.Name}: the {Math.Min(sized.Length, MostLanes)} largest of {elements.Length}, darkest from {Show.Number(full)}",
            Steps,
            sized.Take(MostLanes).Select(element => new Lane(Label(element.Signal), element.Series, (held, _) => (held.Sum < 0 ? "s1" : "s0", Size(held) / full))),
            ("s0", "above zero"),
            ("s1", "below zero"));
    }
}

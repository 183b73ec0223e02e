using Control.Simulation.Diagnosis;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>A line of a chart.</summary>
/// <param name="Colour">A class of report.css.</param>
/// <param name="Label">For the legend; may be empty.</param>
/// <param name="Series">Its values.</param>
/// <param name="Column">The signal whose plans are drawn beside it, if any.</param>
internal sealed record Curve(string Colour, string Label, Series Series, string? Column = null);

/// <summary>Draws one signal, or the few elements of one vector, against its limits and references.</summary>
internal static class SignalChart
{
    /// <param name="steps">The horizontal axis.</param>
    /// <param name="title">Without the unit.</param>
    /// <param name="elements">What is drawn. They share their unit and bounds.</param>
    /// <param name="curves">The last one is on top.</param>
    /// <param name="guides">Those of all the signals, if they are known.</param>
    public static Html Draw(Axis steps, string title, SignalLook[] elements, Curve[] curves, GuideCourses? guides)
    {
        SignalLook look = elements[0];
        Guide[] own = look.IsMode ? [] : [.. guides?.All.Where(guide => elements.Any(element => element.Name == guide.Signal)) ?? []];
        Curve[] moving = [.. own.Where(guide => guide.Constant is null)
            .Select(guide => new Curve($"dashed {ColourOf(guide)}", LabelOf(guide), guides!.Of(guide)!))];
        double[] values = [.. curves.Concat(moving).Select(curve => curve.Series.Whole).Where(whole => whole.Count > 0)
            .SelectMany(whole => new[] { whole.Min, whole.Max }).DefaultIfEmpty(0)];

        // A limit far beyond anything that happened would flatten the line.
        double reach = values.Max() > values.Min() ? 10 * (values.Max() - values.Min()) : double.MaxValue;
        double[] Near(IEnumerable<double?> levels) =>
            [.. levels.OfType<double>()
                .Where(level => double.IsFinite(level) && level >= values.Min() - reach && level <= values.Max() + reach)
                .Distinct()
                .Order()];
        double[] limits = Near([look.Min, look.Max, .. own.Where(guide => guide.Kind != Guide.Reference).Select(guide => guide.Constant)]);
        double[] references = Near(own.Where(guide => guide.Kind == Guide.Reference).Select(guide => guide.Constant));

        Axis up = look.IsMode ? new Axis(-0.2, 1.2, [(0, "off"), (1, "on")]) : Axis.Around([.. values, .. limits, .. references], 4);
        var chart = new Chart(look.IsMode ? 30 : 88, steps, up) { Rescales = !look.IsMode };
        Array.ForEach(limits, limit => chart.Level("bad", limit));
        Array.ForEach(references, reference => chart.Level("good", reference));
        Array.ForEach(curves, curve => chart.Series(curve.Colour, curve.Series, look.IsHeld, curve.Label, curve.Column));
        Array.ForEach(moving, curve => chart.Series(curve.Colour, curve.Series, isHeld: true, curve.Label));
        chart.Legend("dashed bad", Listed("limit", limits));
        chart.Legend("dashed good", Listed("reference", references));
        return chart.Figure(look.Unit is { } unit ? $"{title} ({unit})" : look.Role == SignalLook.Indicator ? Show.Words(title) : title);
    }

    private static string ColourOf(Guide guide) => guide.Kind == Guide.Reference ? "good" : "bad";

    private static string LabelOf(Guide guide) => guide.Value.Products.Length > 2 ? guide.Kind : $"{guide.Kind}: {guide.Value}";

    private static string Listed(string noun, double[] levels) =>
        levels.Length == 0 ? "" : $"{noun}{(levels.Length > 1 ? "s" : "")} {string.Join(" and ", levels.Select(Show.Number))}";
}

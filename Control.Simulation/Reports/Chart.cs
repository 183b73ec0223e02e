using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;

namespace Control.Simulation.Reports;

/// <summary>
/// One inline SVG chart, as wide as its place. Lines stretch and text does not, so it is legible on any screen. One over a
/// <see cref="Timeline"/> carries its values, and report.js draws it again when it is zoomed. A colour is a class of report.css.
/// </summary>
internal sealed class Chart
{
    /// <summary>The height of a chart that is as tall as it is wide.</summary>
    public const int Square = 0;

    public const int Colours = 8;

    /// <summary>The width and height of the plot in its own coordinates.</summary>
    private const int Size = 1000;

    private const int MostPoints = 1280;

    private readonly StringBuilder stretched = new();
    private readonly StringBuilder marks = new();
    private readonly List<Html> legend = [];
    private readonly JsonArray lines = [];
    private readonly JsonArray levels = [];
    private readonly int height;
    private readonly Axis x;
    private readonly Axis y;
    private readonly bool hasGrid;

    /// <param name="height">Of the plot alone, in pixels.</param>
    /// <param name="x">The horizontal axis.</param>
    /// <param name="y">The vertical axis.</param>
    /// <param name="hasGrid">Whether lines go across at the vertical axis's ticks.</param>
    public Chart(int height, Axis x, Axis y, bool hasGrid = true)
    {
        this.height = height;
        this.x = x;
        this.y = y;
        this.hasGrid = hasGrid;
    }

    /// <summary>Whether zooming fits the vertical axis to what is in view.</summary>
    public bool Rescales { get; init; }

    /// <summary>For a chart of one signal against another: their columns, so that a picked step's plan can be drawn on it.</summary>
    public (string X, string Y)? Plane { get; init; }

    public static string Colour(int index) => $"s{index % Colours}";

    /// <summary>An empty label adds nothing.</summary>
    public void Legend(string colour, string label) =>
        legend.Add(label.Length == 0 ? Html.None : Html.Element($"span class=\"{colour}\"", label));

    public void Line(string colour, IEnumerable<(double X, double Y)> points) =>
        Draw(stretched, $"<path class=\"line {colour}\" d=\"{Path(points)}\"/>");

    /// <summary>
    /// Draws each step where there is room for it, and otherwise the band between each stretch's least and greatest value.
    /// </summary>
    /// <param name="colour">Its colour, and any other classes.</param>
    /// <param name="series">The values.</param>
    /// <param name="isHeld">Whether a value lasts for its step, as an input does.</param>
    /// <param name="label">For the legend, where the cursor shows its value.</param>
    /// <param name="column">The signal whose plans are drawn beside it.</param>
    public void Series(string colour, Series series, bool isHeld, string label = "", string? column = null)
    {
        JsonObject line = series.ToJson((long)x.Max);
        line["colour"] = colour;
        line["isHeld"] = isHeld;
        line["column"] = column;
        lines.Add(line);
        legend.Add(Html.Element($"span class=\"{colour}{(label.Length == 0 ? " bare" : "")}\"", label, Html.Element("output")));

        (long From, long To, Bucket Held)[] stretches =
            [.. series.Stretches((long)x.Max, MostPoints).Where(stretch => stretch.Held.Count > 0)];
        if (stretches.All(stretch => stretch.To == stretch.From + 1))
        {
            Line(colour, stretches.SelectMany(stretch => Corners(stretch.From, stretch.Held.Min, isHeld)));
            return;
        }

        IEnumerable<(double, double)> Edge(Func<Bucket, double> side) =>
            stretches.Select(stretch => ((stretch.From + stretch.To) / 2.0, side(stretch.Held)));
        Draw(stretched, $"<path class=\"band {colour}\" d=\"{Path(Edge(held => held.Max).Concat(Edge(held => held.Min).Reverse()))}z\"/>");
    }

    public void Level(string colour, double value)
    {
        levels.Add(new JsonObject { ["colour"] = colour, ["value"] = Json.Finite(value) });
        Draw(stretched, $"<path class=\"line dashed {colour}\" d=\"M0 {Y(value)}H{Size}\"/>");
    }

    public void Upright(string colour, double value) =>
        Draw(stretched, $"<path class=\"line dashed {colour}\" d=\"M{X(value)} 0V{Size}\"/>");

    /// <summary>Rectangles. Their outline keeps even the narrowest in sight.</summary>
    public void Boxes(string classes, IEnumerable<(double Left, double Right, double Bottom, double Top)> boxes, double opacity = 1)
    {
        double Exact(double value) => Math.Round(Size * x.Share(value), x.Max > 10 * Size ? 4 : 2);
        Draw(stretched, $"<path class=\"{classes}\" opacity=\"{opacity:0.##}\" d=\"");
        foreach ((double left, double right, double bottom, double top) in boxes)
        {
            Draw(stretched, $"M{Exact(left)} {Y(top)}H{Exact(right)}V{Y(bottom)}H{Exact(left)}z");
        }

        stretched.Append("\"/>");
    }

    public void Dot(string colour, (double X, double Y) at, double radius) =>
        Draw(marks, $"<circle class=\"fill {colour}\" cx=\"{Across(at.X)}\" cy=\"{Down(at.Y)}\" r=\"{radius}\"/>");

    /// <summary>Text beside a point, on the side that has room.</summary>
    public void Label(string colour, (double X, double Y) at, string text)
    {
        string side = x.Share(at.X) > 0.75 ? "dx=\"-7\" text-anchor=\"end\"" : "dx=\"7\"";
        int below = y.Share(at.Y) > 0.95 ? 13 : 4;
        Draw(marks, $"<text class=\"label {colour}\" x=\"{Across(at.X)}\" y=\"{Down(at.Y)}\" dy=\"{below}\" {side}>{(Html)text}</text>");
    }

    public Html Figure(string caption)
    {
        var svg = new StringBuilder();
        string size = height == Square ? "class=\"chart square\"" : $"class=\"chart\" height=\"{height}\"";
        Draw(svg, $"<svg {size} role=\"img\" aria-label=\"{(Html)caption}\">");
        DrawAxes(svg);
        Draw(svg, $"<svg class=\"plot\" viewBox=\"0 0 {Size} {Size}\" preserveAspectRatio=\"none\">{stretched}</svg>{marks}</svg>");
        return Html.Element(
            "figure", Html.Element("figcaption", legend.Prepend(Html.Element("b", caption))), new Html(svg.ToString()), Values());
    }

    private static IEnumerable<(double, double)> Corners(long step, double value, bool isHeld) =>
        isHeld ? [(step, value), (step + 1, value)] : [(step, value)];

    private static void Draw(StringBuilder svg, FormattableString markup) => svg.Append(markup.ToString(CultureInfo.InvariantCulture));

    private Html Values()
    {
        var range = new JsonObject { ["min"] = y.Min, ["max"] = y.Max, ["isLog"] = y.IsLog };
        if (Plane is var (across, up))
        {
            return Html.Data("plane", new JsonObject { ["x"] = across, ["y"] = up, ["range"] = range });
        }

        return x.Timeline is not { } timeline ? Html.None : Html.Data("course", new JsonObject
        {
            ["timeline"] = timeline.ToJson(),
            ["range"] = range,
            ["rescales"] = Rescales,
            ["lines"] = lines.DeepClone(),
            ["levels"] = levels.DeepClone(),
        });
    }

    private void DrawAxes(StringBuilder svg)
    {
        svg.Append(x.Ticks.Count > 5 ? "<g class=\"x crowded\">" : "<g class=\"x\">");
        foreach ((double value, string label) in x.Ticks)
        {
            string at = Across(value);
            Draw(svg, $"<line x1=\"{at}\" x2=\"{at}\" y2=\"100%\"/><text x=\"{at}\" y=\"100%\" dy=\"14\">{(Html)label}</text>");
        }

        svg.Append("</g><g class=\"y\">");
        foreach ((double value, string label) in y.Ticks)
        {
            string at = Down(value);

            // A long label is condensed to the margin of a narrow screen.
            string fitted = label.Length > 9 ? " textLength=\"64\" lengthAdjust=\"spacingAndGlyphs\"" : "";
            Draw(svg, $"<text x=\"-6\" y=\"{at}\" dy=\"4\"{fitted}>{(Html)label}</text>");
            svg.Append(hasGrid ? $"<line y1=\"{at}\" y2=\"{at}\" x2=\"100%\"/>" : "");
        }

        svg.Append("</g><rect class=\"frame\" width=\"100%\" height=\"100%\"/>");
    }

    private double X(double value) => Math.Round(Size * x.Share(value), 1);

    private double Y(double value) => Math.Round(Size * (1 - y.Share(value)));

    private string Across(double value) => FormattableString.Invariant($"{100 * x.Share(value):0.##}%");

    private string Down(double value) => FormattableString.Invariant($"{100 * (1 - y.Share(value)):0.##}%");

    /// <summary>Leaves out the inner points of level stretches.</summary>
    private string Path(IEnumerable<(double X, double Y)> points)
    {
        (double X, double Y)[] placed = [.. points.Select(point => (X(point.X), Y(point.Y)))];
        placed = [.. placed.Where((point, i) => i == 0 || point != placed[i - 1])];
        bool IsInner(int i) => i > 0 && i + 1 < placed.Length && placed[i - 1].Y == placed[i].Y && placed[i].Y == placed[i + 1].Y
            && (placed[i].X - placed[i - 1].X) * (placed[i + 1].X - placed[i].X) > 0;
        IEnumerable<string> corners =
            placed.Where((_, i) => !IsInner(i)).Select(point => FormattableString.Invariant($"{point.X} {point.Y}"));
        return placed.Length == 0 ? "M0 0" : "M" + string.Join(' ', corners);
    }
}

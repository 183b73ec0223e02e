using System.Globalization;
using System.Text;

namespace Control.Simulation.Reports;

/// <summary>One inline SVG chart. A colour is the name of a class of report.css.</summary>
internal sealed class Chart
{
    public const int FullWidth = 960;
    public const int HalfWidth = 464;

    private const int Right = 22, Top = 5, Bottom = 19;

    private readonly StringBuilder svg = new();
    private readonly List<Html> legend = [];
    private readonly int width, height, left;
    private readonly Axis x, y;

    /// <param name="width">Of the whole chart.</param>
    /// <param name="height">Of the plot alone.</param>
    /// <param name="x">The horizontal axis.</param>
    /// <param name="y">The vertical axis.</param>
    /// <param name="hasGrid">Whether lines go across at the vertical axis's ticks.</param>
    public Chart(int width, int height, Axis x, Axis y, bool hasGrid = true)
    {
        (this.width, this.height, this.x, this.y, left) = (width, height, x, y, width == FullWidth ? 92 : 58);
        foreach ((double value, string label) in x.Ticks)
        {
            Draw($"<path class=\"grid\" d=\"M{X(value)} {Top}v{height}\"/><text x=\"{X(value)}\" y=\"{Top + height + 14}\" text-anchor=\"middle\">{(Html)label}</text>");
        }

        foreach ((double value, string label) in y.Ticks)
        {
            Draw($"<text x=\"{left - 6}\" y=\"{Y(value)}\" dy=\"4\" text-anchor=\"end\">{(Html)label}</text>");
            svg.Append(hasGrid ? $"<path class=\"grid\" d=\"M{left} {Y(value)}H{width - Right}\"/>" : "");
        }

        Draw($"<rect class=\"frame\" x=\"{left}\" y=\"{Top}\" width=\"{width - left - Right}\" height=\"{height}\"/>");
    }

    /// <summary>The width of the plot in a chart of half width.</summary>
    public static int HalfPlot => HalfWidth - 58 - Right;

    public static string Colour(int index) => $"s{index % 6}";

    public void Legend(string colour, string label) => legend.Add(Html.Element($"span class=\"{colour}\"", label));

    public void Line(string colour, IEnumerable<(double X, double Y)> points) => Draw($"<path class=\"line {colour}\" d=\"{Path(points)}\"/>");

    /// <summary>Draws each step where there is room for it, and otherwise the band between each stretch's least and greatest value.</summary>
    /// <param name="colour">Its colour.</param>
    /// <param name="series">The values.</param>
    /// <param name="isHeld">Whether a value lasts for its step, as an input does.</param>
    public void Series(string colour, Series series, bool isHeld)
    {
        (long From, long To, Bucket Held)[] stretches = [.. series.Stretches((long)x.Max).Where(stretch => stretch.Held.Count > 0)];
        if (stretches.All(stretch => stretch.To == stretch.From + 1))
        {
            Line(colour, stretches.SelectMany(stretch => new (double, double)[] { (stretch.From, stretch.Held.Min), (stretch.To, stretch.Held.Min) }.Take(isHeld ? 2 : 1)));
            return;
        }

        IEnumerable<(double, double)> Edge(Func<Bucket, double> side) => stretches.Select(stretch => ((stretch.From + stretch.To) / 2.0, side(stretch.Held)));
        Draw($"<path class=\"band {colour}\" d=\"{Path(Edge(held => held.Max).Concat(Edge(held => held.Min).Reverse()))}z\"/>");
    }

    public void Level(string colour, double value) => Draw($"<path class=\"limit {colour}\" d=\"M{left} {Y(value)}H{width - Right}\"/>");

    public void Upright(string colour, double value) => Draw($"<path class=\"limit {colour}\" d=\"M{X(value)} {Top}v{height}\"/>");

    /// <summary>A rectangle, at least wide enough to be seen.</summary>
    public void Box(string classes, (double From, double To) across, (double From, double To) up, double opacity = 1)
    {
        double wide = Math.Max(Math.Round(X(across.To) - X(across.From), 1), 1.2), tall = Math.Round(Y(up.From) - Y(up.To), 1);
        Draw($"<rect class=\"{classes}\" x=\"{X(across.From)}\" y=\"{Y(up.To)}\" width=\"{wide}\" height=\"{tall}\"{(opacity < 1 ? $" opacity=\"{opacity:0.##}\"" : "")}/>");
    }

    public void Dot(string colour, (double X, double Y) at, double radius) => Draw($"<circle class=\"fill {colour}\" cx=\"{X(at.X)}\" cy=\"{Y(at.Y)}\" r=\"{radius}\"/>");

    /// <summary>Text beside a point, on the side that has room.</summary>
    public void Label(string colour, (double X, double Y) at, string text)
    {
        string side = x.Share(at.X) > 0.8 ? "dx=\"-7\" text-anchor=\"end\"" : "dx=\"7\"";
        Draw($"<text class=\"label {colour}\" x=\"{X(at.X)}\" y=\"{Math.Max(Y(at.Y), Top + 9)}\" dy=\"4\" {side}>{(Html)text}</text>");
    }

    public Html Figure(string caption) => Html.Element(
        "figure",
        Html.Element("figcaption", legend.Prepend(caption)),
        new Html($"<svg viewBox=\"0 0 {width} {Top + height + Bottom}\" role=\"img\" aria-label=\"{(Html)caption}\">{svg}</svg>"));

    private double X(double value) => Math.Round(left + x.Share(value) * (width - left - Right), 1);

    private double Y(double value) => Math.Round(Top + (1 - y.Share(value)) * height, 1);

    private void Draw(FormattableString markup) => svg.Append(markup.ToString(CultureInfo.InvariantCulture));

    /// <summary>Leaves out the inner points of level stretches.</summary>
    private string Path(IEnumerable<(double X, double Y)> points)
    {
        (double X, double Y)[] placed = [.. points.Select(point => (X(point.X), Y(point.Y)))];
        placed = [.. placed.Where((point, i) => i == 0 || point != placed[i - 1])];
        bool IsInner(int i) => i > 0 && i + 1 < placed.Length && placed[i - 1].Y == placed[i].Y && placed[i].Y == placed[i + 1].Y
            && (placed[i].X - placed[i - 1].X) * (placed[i + 1].X - placed[i].X) > 0;
        return placed.Length == 0 ? "M0 0" : "M" + string.Join(' ', placed.Where((_, i) => !IsInner(i)).Select(point => FormattableString.Invariant($"{point.X} {point.Y}")));
    }
}

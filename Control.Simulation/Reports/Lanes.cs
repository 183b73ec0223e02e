namespace Control.Simulation.Reports;

/// <summary>One row of a chart of lanes.</summary>
/// <param name="Label">Its name.</param>
/// <param name="Series">Its values.</param>
/// <param name="Shade">Gives a stretch's colour and strength, from 0 to 1, by what it held and its number of steps.</param>
internal sealed record Lane(string Label, Series Series, Func<Bucket, long, (string Colour, double Strength)> Shade)
{
    /// <summary>A lane of events, darker where they are more frequent.</summary>
    public static Lane OfEvents(string label, string colour, Series events) => new(label, events, (held, steps) => (colour, (double)held.Count / steps));
}

/// <summary>Draws when things happened, one lane for each kind.</summary>
internal static class Lanes
{
    private const int Shades = 4;
    private const int MostCells = 4000;

    public static Html Figure(string caption, Axis steps, IEnumerable<Lane> all, params (string Colour, string Label)[] legend)
    {
        Lane[] lanes = [.. all.Where(lane => lane.Series.Whole.Count > 0)];
        if (lanes.Length == 0)
        {
            return Html.None;
        }

        var rows = new Axis(0, lanes.Length, [.. lanes.Select((lane, row) => (lanes.Length - row - 0.5, lane.Label.Length > 14 ? lane.Label[..13] + "…" : lane.Label))]);
        var chart = new Chart(Chart.FullWidth, lanes.Length * (lanes.Length > 12 ? 13 : 18), steps, rows, hasGrid: false);
        Array.ForEach(legend, entry => chart.Legend(entry.Colour, entry.Label));
        foreach ((int row, Lane lane) in lanes.Index())
        {
            // Neighbours of one shade become one rectangle, and even a single event gets the lightest shade.
            List<(long From, long To, string Colour, double Shade)> cells = [];
            foreach ((long from, long to, Bucket held) in lane.Series.Stretches((long)steps.Max, Math.Min(320, MostCells / lanes.Length)))
            {
                (string colour, double strength) = lane.Shade(held, to - from);
                double shade = Math.Ceiling(Shades * Math.Min(strength, 1)) / Shades;
                if (cells is [.., var last] && (last.Colour, last.Shade) == (colour, shade))
                {
                    cells[^1] = last with { To = to };
                }
                else
                {
                    cells.Add((from, to, colour, shade));
                }
            }

            foreach ((long from, long to, string colour, double shade) in cells.Where(cell => cell.Shade > 0))
            {
                chart.Box($"fill {colour}", (from, to), (lanes.Length - row - 0.88, lanes.Length - row - 0.12), 0.2 + 0.8 * shade);
            }
        }

        return chart.Figure(caption);
    }
}

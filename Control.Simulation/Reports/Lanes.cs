namespace Control.Simulation.Reports;

/// <summary>One row of a chart of lanes.</summary>
/// <param name="Label">Its name.</param>
/// <param name="Series">Its values.</param>
/// <param name="Shade">Gives a stretch's colour and strength, from 0 to 1, by what it held and its number of steps.</param>
internal sealed record Lane(string Label, Series Series, Func<Bucket, long, (string Colour, double Strength)> Shade)
{
    /// <summary>A lane of events, darker where they are more frequent.</summary>
    public static Lane OfEvents(string label, string colour, Series events) =>
        new(label, events, (held, steps) => (colour, (double)held.Count / steps));

    /// <summary>A lane of values from 0 to 1, darker where they are higher.</summary>
    public static Lane OfMode(string label, string colour, Series mode) => new(label, mode, (held, steps) => (colour, held.Sum / steps));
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

        var rows = new Axis(0, lanes.Length, [.. lanes.Select((lane, row) => (lanes.Length - row - 0.5, Shortened(lane.Label)))]);
        var chart = new Chart(lanes.Length * (lanes.Length > 12 ? 13 : 18), steps, rows, hasGrid: false);
        Array.ForEach(legend, entry => chart.Legend(entry.Colour, entry.Label));
        foreach ((int row, Lane lane) in lanes.Index())
        {
            // Rare events are drawn at their own steps. Only a lane that changes too often for that is averaged.
            int most = MostCells / lanes.Length;
            List<Cell> cells = Cells(lane, (long)steps.Max, int.MaxValue);
            cells = cells.Count <= most ? cells : Cells(lane, (long)steps.Max, most);
            double middle = lanes.Length - row - 0.5;
            foreach (IGrouping<(string Colour, double Shade), Cell> alike in cells.GroupBy(cell => (cell.Colour, cell.Shade)))
            {
                IEnumerable<(double, double, double, double)> boxes =
                    alike.Select(cell => ((double)cell.From, (double)cell.To, middle - 0.36, middle + 0.36));
                chart.Boxes($"cells {alike.Key.Colour}", boxes, 0.2 + 0.8 * alike.Key.Shade);
            }
        }

        return chart.Figure(caption);
    }

    /// <summary>Settings differ at their end, and names at their start.</summary>
    private static string Shortened(string label) =>
        label.Length <= 12 ? label : label.Contains('=') ? "…" + label[^11..] : label[..11] + "…";

    /// <summary>Neighbours of one shade become one cell, and even a single event gets the lightest shade.</summary>
    private static List<Cell> Cells(Lane lane, long steps, int most)
    {
        List<Cell> cells = [];
        foreach ((long from, long to, Bucket held) in lane.Series.Stretches(steps, most))
        {
            (string colour, double strength) = lane.Shade(held, to - from);
            double shade = Math.Ceiling(Shades * Math.Min(strength, 1)) / Shades;
            if (cells is [.., var last] && last.To == from && last.Colour == colour && last.Shade == shade)
            {
                cells[^1] = last with { To = to };
            }
            else if (shade > 0)
            {
                cells.Add(new Cell(from, to, colour, shade));
            }
        }

        return cells;
    }

    private readonly record struct Cell(long From, long To, string Colour, double Shade);
}

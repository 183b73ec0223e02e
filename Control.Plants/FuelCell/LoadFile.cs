using Control.Plants.Signals;
using Control.Runtime;

namespace Control.Plants.FuelCell;

/// <summary>Reads the fuel cell's load from a file of powers or of speeds.</summary>
internal sealed class LoadFile(Settings run)
{
    private const string KnownUnits = "W, kW, MW, m/s, km/h or mph";

    private readonly ReadOptions options = new(run);
    private readonly string namedColumn = run.Text("column", "");
    private readonly string statedUnit = run.Text("unit", "");

    /// <summary>The load of each step in kW, and a note on how the file was read.</summary>
    public (double[] Load, string Note) Read(string path, RoadLoad road, TimeSpan period)
    {
        using TableReader table = options.Open(path);
        Column column = namedColumn.Length > 0 ? table.Named(namedColumn, "run.column") : Find(table);
        Unit unit = statedUnit.Length > 0
            ? Usable(statedUnit) ?? throw run.Error("unit", $"must be {KnownUnits}.")
            : Usable(column.Unit) ?? throw new InputException(
                $"{path}: column {column} "
                + $"{(column.Unit is null ? "names no known unit" : $"is in '{column.Unit}', which is not a known unit")} of power or "
                + $"speed. Give one with --set run.unit=kW ({KnownUnits}).");
        var file = new SignalFile(table, [column], options, period);
        bool isSpeed = unit.Quantity == Quantity.Speed;
        Samples samples = file.Read(column, value => unit.ConvertTo(isSpeed ? Unit.MetrePerSecond : Unit.Kilowatt, value));
        double[] load = isSpeed ? road.Of(samples.Points(), period.TotalSeconds) : samples.Means();
        return load.Length > 0 && load.All(double.IsFinite)
            ? (load, file.Describe(
            [
                $"column {column} taken as {(isSpeed ? "a speed" : "the load")} in "
                + $"{unit.Symbol}{(isSpeed ? ", turned into a load by the road-load formula" : "")}",
            ]))
            : throw new InputException(
                $"{path}: {(load.Length > 0 ? "the values are too large" : "a speed trace must last at least one step")}.");
    }

    private static Unit? Usable(string? text) => Unit.Find(text) is { Quantity: Quantity.Power or Quantity.Speed } unit ? unit : null;

    /// <summary>The one column that is called the load, or has a fitting unit, or has a fitting name, or is all that is left.</summary>
    private Column Find(TableReader table)
    {
        Column[] numeric = [.. table.Columns.Where(column => column.Kind is CellKind.Number or CellKind.Blank)];
        Column[] measured = [.. numeric.Where(column => Usable(column.Unit) is not null && !column.Mentions("accel", "acceleration"))];
        Column? time = new TimeAxis(table, options, table.Columns.Count == 1 ? table.Columns : measured).Column;
        Column[][] guesses =
        [
            [.. measured.Where(column => column.Mentions("load", "demand"))],
            [.. numeric.Where(column => column.Name is "load" or "demand")],
            measured,
            [.. numeric.Where(column => column.Mentions("load", "demand", "power", "speed", "velocity"))],
            [.. numeric.Where(column => column != time && column.Kind == CellKind.Number && !TimeColumns.IsNamedForTime(column))],
        ];
        return guesses.FirstOrDefault(guess => guess.Length > 0) switch
        {
            [Column only] => only,
            null => throw new InputException(
                $"{table.Path}: there is no column with a load or a speed, only {string.Join(", ", table.Columns.Take(20))}."),
            Column[] several => throw new InputException(
                $"{table.Path}: the load could be any of {string.Join(", ", several.Take(20))}. "
                + "Choose with --set run.column=NAME (or its number, from 1)."),
        };
    }
}

using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>Reads a plant's previews from the columns of a signal file that have their names.</summary>
internal sealed class PreviewFile
{
    private const string UseProfile = "profile";

    private readonly ReadOptions options;
    private readonly Named<Variable>[] previews;
    private readonly string[] namedColumns, statedUnits;

    public PreviewFile(Settings run, Named<Variable>[] previews)
    {
        (options, this.previews) = (new ReadOptions(run), previews);
        namedColumns = [.. previews.Select(preview => run.Table("columns").Text(preview.Name, ""))];
        statedUnits = [.. previews.Select(preview => run.Table("units").Text(preview.Name, ""))];
    }

    /// <summary>Each preview's value at each step, or null for one that keeps its profile; and a note on how the file was read.</summary>
    public (double[]?[] Signals, string Note) Read(string path, TimeSpan period)
    {
        using TableReader table = options.Open(path);
        Column?[] columns = [.. previews.Select((preview, index) => namedColumns[index] switch
        {
            UseProfile when preview.Table.Has("profile") => null,
            "" => table.Called(preview.Name, $"run.columns.{preview.Name}"),
            string name => table.Named(name, $"run.columns.{preview.Name}"),
        })];
        Column[] found = [.. columns.OfType<Column>()];
        Column? time = new TimeAxis(table, options, found).Column;
        Column[] spare = [.. table.Columns.Except(found).Where(column => column.Kind == CellKind.Number && column != time)];

        // A column that nothing uses may be a missing preview under another name, so the profile is then not taken for granted.
        foreach ((int index, Named<Variable> preview) in previews.Index())
        {
            bool hasProfile = preview.Table.Has("profile");
            if (columns[index] is null && namedColumns[index].Length == 0 && (spare.Length > 0 || !hasProfile))
            {
                throw new InputException($"{path}: no column is called '{preview.Name}'; there are {string.Join(", ", table.Columns.Take(20))}. "
                    + $"Name it with --set run.columns.{preview.Name}=NAME{(hasProfile ? $", or keep its profile with run.columns.{preview.Name}={UseProfile}" : "")}.");
            }
        }

        var file = found.Length > 0 ? new SignalFile(table, found, options, period) : throw new InputException($"{path}: no column holds a preview of this plant.");
        double[]?[] signals = [.. columns.Select((column, index) => column is null ? null : file.Read(column, Conversion(path, column, index)).Means())];
        return (signals, file.Describe(previews.Select((preview, index) => columns[index] is { } column
            ? $"column {column} taken as {preview.Name}{((UnitOf(column, index) ?? preview.Table.Text("unit", "")) is { Length: > 0 } unit ? $" in {unit}" : "")}"
            : $"{preview.Name} from its profile")));
    }

    private string? UnitOf(Column column, int index) => statedUnits[index].Length > 0 ? statedUnits[index] : column.Unit;

    private Func<double, double> Conversion(string path, Column column, int index)
    {
        (string? given, string wanted, string name) = (UnitOf(column, index), previews[index].Table.Text("unit", ""), previews[index].Name);
        return given is null || wanted.Length == 0 || Unit.Same(given, wanted) ? value => value
            : Unit.Find(given) is { } from && Unit.Find(wanted) is { } to && from.ConvertsTo(to) ? value => from.ConvertTo(to, value)
            : throw new InputException($"{path}: column {column} is in '{given}', which cannot be converted to the '{wanted}' of preview '{name}'. "
                + $"Convert it or, if it is in another unit than it says, give that with --set run.units.{name}=UNIT.");
    }
}

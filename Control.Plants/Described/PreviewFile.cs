using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>What a file holds of some signals.</summary>
/// <param name="Signals">The samples of each; null for one that the file lacks.</param>
/// <param name="Start">The clock at its first row, if it has one.</param>
/// <param name="Note">How it was read.</param>
internal sealed record FileSignals(Samples?[] Signals, ClockTime? Start, string Note);

/// <summary>Reads a plant's previews or parameters from the columns of a signal file that have their names.</summary>
internal sealed class PreviewFile
{
    private const string UseProfile = "profile";

    private readonly ReadOptions options;
    private readonly Named<Variable>[] previews;
    private readonly TimeSpan period;
    private readonly string[] namedColumns, statedUnits;

    public PreviewFile(Settings run, Named<Variable>[] previews, TimeSpan period)
    {
        options = new ReadOptions(run);
        this.previews = previews;
        this.period = period;
        namedColumns = [.. previews.Select(preview => run.Table("columns").Text(preview.Name, ""))];
        statedUnits = [.. previews.Select(preview => run.Table("units").Text(preview.Name, ""))];
    }

    /// <summary>Reads what happens in a run. A preview that the file lacks follows its profile.</summary>
    public FileSignals ReadLoad(string path) => Read(
        path,
        (table, index) =>
            namedColumns[index] is "" || KeepsProfile(index) ? Find(table, index) : table.Named(namedColumns[index], Key(index)),
        index => previews[index].Table.Has("profile") ? "from its profile" : null);

    /// <summary>Reads a forecast of some of the previews.</summary>
    public FileSignals ReadForecast(string path) => Read(path, Find, _ => "as it happens");

    /// <summary>Reads one signal.</summary>
    public FileSignals ReadOne(string path, string name) =>
        Read(
            path,
            (table, index) => previews[index].Name == name ? Find(table, index) : null,
            index => previews[index].Name == name ? null : "");

    private bool KeepsProfile(int index) => namedColumns[index] == UseProfile && previews[index].Table.Has("profile");

    private string Key(int index) => $"run.columns.{previews[index].Name}";

    private Column? Find(TableReader table, int index) => KeepsProfile(index) ? null
        : (namedColumns[index] is "" ? null : table.Called(namedColumns[index], Key(index)))
            ?? table.Called(previews[index].Name, Key(index));

    /// <param name="path">The file.</param>
    /// <param name="find">Gives a signal's column, if it has one.</param>
    /// <param name="otherwise">Says where a signal without a column comes from; null if it must have one.</param>
    private FileSignals Read(string path, Func<TableReader, int, Column?> find, Func<int, string?> otherwise)
    {
        using TableReader table = options.Open(path);
        Column?[] columns = [.. previews.Select((_, index) => find(table, index))];
        Column[] found = [.. columns.OfType<Column>()];
        string titles = string.Join(", ", table.Columns.Take(20));
        foreach ((int index, Named<Variable> preview) in previews.Index()
            .Where(entry => columns[entry.Index] is null && otherwise(entry.Index) is null))
        {
            throw new InputException(
                $"{path}: no column is called '{preview.Name}'; there are {titles}. Name it with --set {Key(index)}=NAME.");
        }

        if (found.Length == 0)
        {
            throw new InputException(
                $"{path}: no column holds a preview of this plant; there are {titles}. Name one with --set run.columns.PREVIEW=NAME.");
        }

        var file = new SignalFile(table, found, options, period);
        Samples?[] signals =
            [.. columns.Select((column, index) => column is null ? null : file.Read(column, Conversion(path, column, index)))];
        string InUnit(Column column, int index) =>
            (UnitOf(column, index) ?? previews[index].Table.Text("unit", "")) is { Length: > 0 } unit ? $" in {unit}" : "";
        string note = file.Describe(previews.Select((preview, index) => columns[index] is { } column
            ? $"column {column} taken as {preview.Name}{InUnit(column, index)}"
            : $"{preview.Name} {otherwise(index)}"));
        return new FileSignals(signals, file.Start, note + Unused(table, columns));
    }

    /// <summary>A column that nothing uses may be a missing preview under another name.</summary>
    private string Unused(TableReader table, Column?[] columns)
    {
        Column? time = new TimeAxis(table, options, columns.OfType<Column>()).Column;
        Column[] spare =
            [.. table.Columns.Except(columns.OfType<Column>()).Where(column => column.Kind == CellKind.Number && column != time)];
        int lacking = Enumerable.Range(0, columns.Length).FirstOrDefault(index => columns[index] is null && !KeepsProfile(index), -1);
        return spare.Length == 0 || lacking < 0 ? ""
            : $" Not used: {string.Join(", ", spare.Take(20))}. If one is {previews[lacking].Name}, say so with --set {Key(lacking)}=NAME.";
    }

    private string? UnitOf(Column column, int index) => statedUnits[index].Length > 0 ? statedUnits[index] : column.Unit;

    private Func<double, double> Conversion(string path, Column column, int index)
    {
        (string? given, string wanted, string name) = (UnitOf(column, index), previews[index].Table.Text("unit", ""), previews[index].Name);
        return given is null || wanted.Length == 0 || Unit.Same(given, wanted) ? value => value
            : Unit.Find(given) is { } from && Unit.Find(wanted) is { } to && from.ConvertsTo(to) ? value => from.ConvertTo(to, value)
            : throw new InputException($"{path}: column {column} is in '{given}', which cannot be converted to the "
                + $"'{wanted}' of preview '{name}'. "
                + $"Convert it or, if it is in another unit than it says, give that with --set run.units.{name}=UNIT.");
    }
}

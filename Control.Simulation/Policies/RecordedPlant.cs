using Control.Plants.Signals;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Simulation;

/// <summary>Plays back a CSV trace, whatever the inputs. A preview is its column's next rows; rows with a blank are passed over.</summary>
internal sealed class RecordedPlant : IPlant
{
    private readonly Model model;
    private readonly TraceSignal[] signals;
    private readonly List<double[]> rows = [];
    private int step;

    public RecordedPlant(string path, Model model)
    {
        this.model = model;
        if (model.Parameters.FirstOrDefault(signal => signal is { Role: SignalRole.Parameter, Length: > 1 }) is { } absent)
        {
            throw new InputException($"{path}: a CSV trace does not hold the parameter '{absent.Name}'. Give the run's cases.jsonl.");
        }

        signals = [.. TraceSignal.Of(model, []).Where(traced => traced.Signal!.Role != SignalRole.Decision)];
        using var table = TableReader.Open(path);

        // A signal that is named like one of the trace's own columns is written with a prefix.
        int? Find(string title) => table.Columns.FirstOrDefault(column => column.Title == title)?.Index;
        int[] columns = [.. signals.Select(signal => Find($"signal_{signal.Name}") ?? Find(signal.Name) ?? throw new InputException(
            $"{path}: there is no column '{signal.Name}'. "
            + $"A trace of '{model.Name}' needs {string.Join(", ", signals.Select(each => each.Name))}, in the model's units."))];
        while (table.Read())
        {
            if (Array.ConvertAll(columns, table.Number) is var row && row.All(double.IsFinite))
            {
                rows.Add(row);
            }
        }
    }

    public bool Read(Span<double> measurements, Span<double> previews)
    {
        for (int i = 0; step < rows.Count && i < signals.Length; i++)
        {
            (_, Signal? signal, int index) = signals[i];
            Span<double> values = signal!.Role == SignalRole.Measurement
                ? measurements.Slice(index, 1)
                : previews.Slice(index - model.MeasurementCount, signal.Length);
            for (int ahead = 0; ahead < values.Length; ahead++)
            {
                values[ahead] = rows[Math.Min(step + ahead, rows.Count - 1)][i];
            }
        }

        return step < rows.Count;
    }

    public StepOutcome Apply(ReadOnlySpan<double> inputs)
    {
        step++;
        return default;
    }
}

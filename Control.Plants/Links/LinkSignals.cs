using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Plants.Links;

/// <summary>A named run of values in a message's vector.</summary>
internal sealed record LinkSignal(string Name, int Index, int Length)
{
    /// <summary>Whether it is the plant's, and not the link's own sequence number or status.</summary>
    public bool IsOfPlant { get; init; }

    /// <summary>The model's input that it carries, if it carries one.</summary>
    public Signal? Input { get; init; }

    public string Label => Length == 1 ? Name : $"{Name}[0..{Length - 1}]";
}

/// <summary>
/// What a link carries, as two vectors. A report, from the rig: the sequence number, the sensors, the previews that it sends. A command, to
/// the rig: the sequence number, the status, the inputs, and then the inputs planned for later steps.
/// </summary>
internal sealed class LinkSignals
{
    public const string Sequence = "seq";
    public const string Status = "status";
    public const int FirstSensor = 1;
    public const int FirstInput = 2;

    /// <summary>The place among the model's previews of each one that the rig sends.</summary>
    private readonly int[] carried;
    private readonly double[] simulated;

    /// <param name="model">Gives the previews and inputs.</param>
    /// <param name="sensors">What the rig measures.</param>
    /// <param name="local">What the rig does not send.</param>
    public LinkSignals(Model model, IReadOnlyList<Signal> sensors, params LocalSource[] local)
    {
        Signal[] sent = [.. model.Parameters.Where(signal =>
            signal.Role is SignalRole.Preview or SignalRole.Parameter && !local.Any(source => source.Signal.Name == signal.Name))];
        carried = [.. sent.SelectMany(signal => Enumerable.Range(signal.Offset - model.MeasurementCount, signal.Length))];
        simulated = new double[model.PreviewCount];
        Local = local;
        Report = Place([new(Sequence, 0, 1)], sensors.Concat(sent), areInputs: false);
        Command = Place([new(Sequence, 0, 1), new(Status, 1, 1)], model.Inputs, areInputs: true);
        (SensorCount, InputCount) = (sensors.Sum(signal => signal.Length), model.InputCount);
        ReportLength = FirstSensor + SensorCount + carried.Length;
    }

    public LocalSource[] Local { get; }

    public LinkSignal[] Report { get; }

    public LinkSignal[] Command { get; }

    public int SensorCount { get; }

    public int InputCount { get; }

    public int ReportLength { get; }

    /// <summary>The first of some names that a signal of the plant has, if any.</summary>
    public string? Named(string[] names) =>
        Report.Concat(Command).Where(signal => signal.IsOfPlant).Select(signal => signal.Name).FirstOrDefault(names.Contains);

    /// <summary>Fills a report from a simulated plant, but for its sequence number. Returns false when the plant's run is over.</summary>
    public bool ReadPlant(IPlant plant, Span<double> report)
    {
        bool isRunning = plant.Read(report.Slice(FirstSensor, SensorCount), simulated);
        PutPreviews(simulated, report);
        return isRunning;
    }

    /// <summary>Copies those of the model's previews that the rig sends into a report.</summary>
    public void PutPreviews(ReadOnlySpan<double> previews, Span<double> report)
    {
        for (int i = 0; i < carried.Length; i++)
        {
            report[FirstSensor + SensorCount + i] = previews[carried[i]];
        }
    }

    /// <summary>The reverse. It leaves the other previews as they are.</summary>
    public void TakePreviews(ReadOnlySpan<double> report, Span<double> previews)
    {
        for (int i = 0; i < carried.Length; i++)
        {
            previews[carried[i]] = report[FirstSensor + SensorCount + i];
        }
    }

    public int CommandLength(int plannedSteps) => FirstInput + (1 + plannedSteps) * InputCount;

    private static LinkSignal[] Place(List<LinkSignal> placed, IEnumerable<Signal> signals, bool areInputs)
    {
        foreach (Signal signal in signals)
        {
            placed.Add(
                new LinkSignal(signal.Name, placed[^1].Index + placed[^1].Length, signal.Length)
                {
                    IsOfPlant = true,
                    Input = areInputs ? signal : null,
                });
        }

        return [.. placed];
    }
}

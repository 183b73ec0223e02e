using System.Globalization;
using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;

namespace Control.Native;

/// <summary>
/// One instance of an exported FMU. Its value references count through the sensors, the previews and parameters, and the inputs, each
/// in the controller's layout, and then the integers status, source and fault. The export's ModelDescription numbers them likewise.
/// </summary>
internal sealed class ControllerFmu
{
    /// <summary>The share of a period by which an importer's sum of steps may miss a sampling instant.</summary>
    private const double ClockTolerance = 1e-4;

    /// <summary>A longer step is a mistake in units, and would hang the importer.</summary>
    private const int MostPeriodsInStep = 100_000;

    private readonly Controller controller;
    private readonly double period;
    private readonly double[] start;
    private readonly double[] reals;

    /// <summary>For each value that can be set, its signal if that is a parameter.</summary>
    private readonly Signal?[] parameters;
    private double firstInstant;
    private long instantsTaken;

    /// <param name="resources">Holds scenario.toml, and start.txt: the FMU's GUID, and then a start value for each real.</param>
    /// <param name="guid">As the importer read it from the model description.</param>
    public ControllerFmu(string resources, string guid)
    {
        string[] lines = File.ReadAllLines(Path.Combine(resources, "start.txt"));
        if (lines.FirstOrDefault() != guid)
        {
            throw new InputException($"The GUID '{guid}' is not that of the FMU in {resources}.");
        }

        var scenario = Scenario.Load(Path.Combine(resources, "scenario.toml"));
        var plant = PlantDefinition.From(scenario);
        controller = ScenarioController.Open(scenario, plant, null);
        period = plant.Period.TotalSeconds;
        start = [.. lines.Skip(1).Select(line => double.Parse(line, CultureInfo.InvariantCulture))];
        Model model = controller.Model;
        parameters = new Signal?[controller.SensorCount + model.PreviewCount];
        if (start.Length != parameters.Length + model.InputCount)
        {
            throw new InputException($"The scenario in {resources} no longer has the FMU's signals. Export it again.");
        }

        foreach (Signal signal in model.Parameters.Where(signal => signal.Role == SignalRole.Parameter))
        {
            Array.Fill(parameters, signal, controller.SensorCount + signal.Offset - model.MeasurementCount, signal.Length);
        }

        reals = [.. start];
    }

    public void Reset()
    {
        controller.Reset();
        start.CopyTo(reals, 0);
        instantsTaken = 0;
    }

    public void SetReal(uint reference, double value)
    {
        if (reference >= parameters.Length)
        {
            throw Unknown("Real input or parameter", reference);
        }

        if (parameters[reference] is { } parameter)
        {
            ParameterRange.Check(parameter, value);
        }

        reals[reference] = value;
    }

    public double GetReal(uint reference) => reference < reals.Length ? reals[reference] : throw Unknown("Real", reference);

    public int GetInteger(uint reference) => (reference - reals.Length) switch
    {
        0 => (int)controller.Last.Status,
        1 => (int)controller.Last.Source,
        2 => (int)controller.Last.Fault,
        _ => throw Unknown("Integer", reference),
    };

    /// <summary>Steps the controller at each sampling instant from the time up to, but not at, the step's end.</summary>
    /// <returns>The number of those instants.</returns>
    public int DoStep(double time, double size)
    {
        if (!double.IsFinite(time) || !(size > 0 && size <= MostPeriodsInStep * period))
        {
            throw new CallException(ErrorCode.Argument, $"A step of {size} s from {time} s is not possible. The period is {period} s.");
        }

        if (instantsTaken == 0)
        {
            firstInstant = time;
        }

        double end = time - firstInstant + size - Math.Min(ClockTolerance * period, size / 2);
        double due = Math.Ceiling(end / period) - instantsTaken;
        if (due < 0 || due > Math.Ceiling(size / period) + 1)
        {
            throw new CallException(ErrorCode.Argument, $"The step from {time} s does not begin where the last one ended.");
        }

        int sensors = controller.SensorCount;
        for (int i = 0; i < due; i++)
        {
            controller.Step(reals.AsSpan(..sensors), reals.AsSpan(sensors..parameters.Length), reals.AsSpan(parameters.Length..));
            instantsTaken++;
        }

        return (int)due;
    }

    private static CallException Unknown(string noun, uint reference) =>
        new(ErrorCode.Argument, $"No {noun} has the value reference {reference}.");
}

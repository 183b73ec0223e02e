using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Training;

namespace Control.Simulation;

/// <summary>Turns users' files into the parameter vectors that a controller meets on them, in time order.</summary>
internal static class Recordings
{
    /// <summary>The most parameter values from one file: 1 GB of them.</summary>
    private const int MostValues = 1 << 27;

    /// <summary>Reads a run's folder, its cases.jsonl, or a CSV trace.</summary>
    public static List<double[]> OfTrace(string path, Model model, Budget budget) => CasesOf(path) is { } file
        ? [.. CaseFile.Read(file, model).Select(problem => problem.Parameters)]
        : Drive(path, model, new RecordedPlant(path, model), budget);

    /// <summary>The file of cases that a path stands for; null for a CSV trace.</summary>
    public static string? CasesOf(string path) => Directory.Exists(path) ? Path.Combine(path, "cases.jsonl")
        : Path.GetExtension(path).ToLowerInvariant() is ".jsonl" or ".json" or ".ndjson" ? path
        : null;

    /// <summary>Runs the scenario's plant on a signal file, as <c>--load</c> or <c>--returns</c> would.</summary>
    public static List<double[]> OfLoad(string path, Scenario scenario, Budget budget, TextWriter? notes)
    {
        string key = scenario.Section("plant").Text("kind", "") == "portfolio" ? "run.returns" : "run.load";
        PlantDefinition plant = PlantDefinition.From(scenario.With(key, path, "training.loads"));
        foreach (string note in plant.Notes)
        {
            notes?.WriteLine(note);
        }

        return Drive(path, plant.Model, plant.CreatePlant(), budget);
    }

    /// <summary>
    /// The points are part of the cache's key, so a budget of time, which would change them from run to run, is not used.
    /// </summary>
    private static List<double[]> Drive(string path, Model model, IPlant plant, Budget budget)
    {
        var options = new ControllerOptions { Budget = budget.Time is null ? budget : new SamplingOptions().Budget };
        var controller = new Controller(new Insistent(new LearnedSolver(model)), options);
        double[] measurements = new double[model.MeasurementCount];
        double[] previews = new double[model.PreviewCount];
        double[] inputs = new double[model.InputCount];
        var points = new List<double[]>();
        while (plant.Read(measurements, previews))
        {
            controller.Step(measurements, previews, inputs);
            if (controller.Parameters.ToArray() is var point && point.All(double.IsFinite))
            {
                points.Add(point);
            }

            if ((long)points.Count * model.ParameterCount > MostValues)
            {
                throw new InputException(
                    $"{path}: it has over {points.Count - 1} steps, which is more than training can hold for this model. "
                    + "Use a part of it.");
            }

            plant.Apply(inputs);
        }

        return points.Count > 0 ? points : throw new InputException($"{path}: it has no complete step to sample around.");
    }
}

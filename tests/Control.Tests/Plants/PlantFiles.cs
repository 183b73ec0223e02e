using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Runtime.Verification;
using Control.Training.Scip;

namespace Control.Tests.Plants;

/// <summary>Plants that a test writes in a few lines, and what they give.</summary>
internal sealed class PlantFiles : IDisposable
{
    public const string Head = "[plant]\nkind = 'linear'\nperiod = '1s'\nhorizon = 8\n";

    public ScratchFolder Folder { get; } = new();

    public static string Example(string name) => Path.Combine(Shared.Repository, "simulations", "scenarios", "examples", $"{name}.toml");

    /// <summary>The parameters of a run's first step.</summary>
    public static double[] FirstParameters(PlantDefinition plant)
    {
        double[] parameters = new double[plant.Model.ParameterCount];
        plant.CreatePlant()
            .Read(
                parameters.AsSpan(0, plant.Model.MeasurementCount),
                parameters.AsSpan(plant.Model.MeasurementCount, plant.Model.PreviewCount));
        return parameters;
    }

    /// <summary>The first step's optimum, on which the exact solver, SCIP and the verifier must agree.</summary>
    public static (double Cost, double[] Plan) Optimum(Model model, double[] parameters)
    {
        double[] plan = new double[model.PlanLength];
        using var scip = new ScipSolver(model, 5e-5);
        Answer reference = scip.Solve(parameters, plan);
        Answer answer = new ExactSolver(model, new ExactOptions { Gap = 1e-7 }).Solve(parameters, plan);
        Verdict verdict = new Verifier(model).Check(parameters, plan);
        Assert.Equal((PlanStatus.Optimal, true, true), (answer.Status, verdict.IsFeasible, reference.HasPlan));
        Assert.Equal(reference.Cost, verdict.Cost, 1e-4 * (1 + Math.Abs(verdict.Cost)));
        return (verdict.Cost, plan);
    }

    /// <summary>Applies inputs in turn, and gives the measurements after each.</summary>
    public static double[][] Drive(PlantDefinition plant, params double[][] inputs)
    {
        int step = 0;
        return [.. Simulation.Run(
            plant.Model, plant.CreatePlant(), (_, _, given) => inputs[Math.Min(step++, inputs.Length - 1)].CopyTo(given, 0))
            .Skip(1).Take(inputs.Length).Select(each => each.Measurements)];
    }

    public static double Indicator(IPlant plant, string name) =>
        ((IIndicators)plant).Indicators[((IIndicators)plant).IndicatorNames.ToList().IndexOf(name)];

    public Scenario Load(string lines, params string[] overrides) => Scenario.Load(Folder.Write("s.toml", Head + lines), overrides);

    public PlantDefinition Define(string lines, params string[] overrides) => PlantDefinition.From(Load(lines, overrides));

    public (double Cost, double[] Plan) Optimum(string lines, params string[] overrides)
    {
        PlantDefinition plant = Define(lines, overrides);
        return Optimum(plant.Model, FirstParameters(plant));
    }

    public void Dispose() => Folder.Dispose();
}

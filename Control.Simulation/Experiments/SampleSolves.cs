using System.Diagnostics;
using Control.Plants;
using Control.Runtime.Loop;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;

namespace Control.Simulation;

/// <summary>An answer, and the wall time that it took.</summary>
internal readonly record struct TimedAnswer(Answer Answer, double Microseconds);

/// <summary>A few problems that a plant's controller meets, each with the guess that it had, to be solved again in any way.</summary>
internal sealed class SampleSolves
{
    /// <summary>The samples from the scenario's run, and as many from generated episodes.</summary>
    private const int Each = 4;

    /// <summary>The run is followed for this many steps, or until it has taken this much work.</summary>
    private const int MostSteps = 200;
    private const long MostWork = 1_000_000;

    private readonly List<(double[] Parameters, double[] Guess)> samples;

    /// <summary>Takes the last steps of each quarter of the run, and the first steps of episodes, which start cold.</summary>
    public SampleSolves(PlantDefinition plant, ISolver solver, Budget budget)
    {
        List<(double[], double[])> run = Follow(plant.CreatePlant(), solver, budget, MostSteps);
        samples =
        [
            .. run.Where((_, step) => step * Each / run.Count != (step + 1) * Each / run.Count),
            .. Enumerable.Range(1, Each).SelectMany(episode => Follow(plant.CreateEpisode(-episode), solver, Budget.OfWork(1), 1)),
        ];
    }

    public int Count => samples.Count;

    public TimedAnswer[] Solve(ISolver solver, Budget budget) =>
        [.. Enumerable.Range(0, Count).Select(sample => Solve(sample, solver, budget))];

    public TimedAnswer Solve(int sample, ISolver solver, Budget budget)
    {
        (double[] parameters, double[] guess) = samples[sample];
        var plan = new double[solver.Model.PlanLength];
        long started = Stopwatch.GetTimestamp();
        Answer answer = solver.Solve(parameters, plan, new SolveRequest { Budget = budget, Guess = guess, Relax = true });
        return new TimedAnswer(answer, Stopwatch.GetElapsedTime(started).TotalMicroseconds);
    }

    private static List<(double[], double[])> Follow(IPlant plant, ISolver solver, Budget budget, int steps)
    {
        using var owned = plant as IDisposable;
        var witness = new Witness(solver);
        var controller = new Controller(witness, new ControllerOptions { Budget = budget });
        var measurements = new double[solver.Model.MeasurementCount];
        var previews = new double[solver.Model.PreviewCount];
        var inputs = new double[solver.Model.InputCount];

        // The controller may rehearse its solver.
        witness.Seen.Clear();
        long work = 0;
        for (int step = 0; step < steps && work < MostWork && plant.Read(measurements, previews); step++)
        {
            work += controller.Step(measurements, previews, inputs).Effort.Work;
            plant.Apply(inputs);
        }

        return witness.Seen;
    }

    /// <summary>Keeps what a solver is asked.</summary>
    private sealed class Witness(ISolver solver) : ISolver
    {
        public List<(double[], double[])> Seen { get; } = [];

        public Model Model => solver.Model;

        public Answer Solve(ReadOnlySpan<double> parameters, Span<double> plan, SolveRequest request = default)
        {
            Seen.Add((parameters.ToArray(), request.Guess.ToArray()));
            return solver.Solve(parameters, plan, request);
        }
    }
}

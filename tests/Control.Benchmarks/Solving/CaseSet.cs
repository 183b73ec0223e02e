using System.Text.Json.Nodes;
using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Training.Scip;
using MathNet.Numerics.Statistics;

namespace Control.Benchmarks.Solving;

/// <summary>One solve of a case, and the CPU time that it took.</summary>
internal readonly record struct Trial(int Case, Answer Answer, double Microseconds)
{
    public bool IsProven => Answer.Status == PlanStatus.Optimal;

    public bool IsVerified => Answer.Status is PlanStatus.Optimal or PlanStatus.Feasible;
}

/// <summary>Problems that have a plan, each with the cost of the best one known, to be solved from a cold start.</summary>
/// <param name="model">Their model.</param>
/// <param name="cases">The parameters and the cost of each.</param>
/// <param name="floorShare">A gap is a share of at least this much of the median cost, as an optimum may be zero.</param>
internal sealed class CaseSet(Model model, (double[] Parameters, double Cost)[] cases, double floorShare)
{
    /// <summary>The gap of an optimal plan, with room for the rounding of a stored cost.</summary>
    public const double OptimalGap = 1.01e-4;

    private readonly double floor = floorShare * cases.Select(each => Math.Abs(each.Cost)).Median();

    public int Count => cases.Length;

    /// <summary>How many answers so far have claimed what a known plan refutes.</summary>
    public int Refuted { get; private set; }

    /// <summary>The first cases of a file whose <c>cost</c> is not null.</summary>
    public static CaseSet Read(string path, Model model, double floorShare, int most)
    {
        IEnumerable<double?> costs = File.ReadLines(path).Where(line => line.Trim() != "")
            .Select(line => (double?)JsonNode.Parse(line)["cost"]);
        IEnumerable<(double[], double)> solvable = CaseFile.Read(path, model).Zip(costs)
            .Where(pair => pair.Second is not null).Select(pair => (pair.First.Parameters, pair.Second.Value));
        return new CaseSet(model, [.. solvable.Take(most)], floorShare);
    }

    /// <summary>The first steps of generated episodes that training never uses, with the exact solver's costs.</summary>
    public static CaseSet Draw(PlantDefinition plant, double floorShare, int count, Budget budget)
    {
        var exact = new ExactSolver(plant.Model);
        var drawn = new List<(double[], double)>();
        for (int episode = 1; episode <= count; episode++)
        {
            var drive = new Drive(exact, plant.CreateEpisode(-episode), budget);
            drive.Read();
            drive.Step();
            if (drive.Controller.Last.Status is PlanStatus.Optimal or PlanStatus.Feasible)
            {
                drawn.Add((drive.Controller.Parameters.ToArray(), drive.Controller.Last.Cost));
            }
        }

        return new CaseSet(plant.Model, [.. drawn], floorShare);
    }

    /// <summary>The middle cases of equal stretches.</summary>
    public int[] Spread(int count) => [.. Enumerable.Range(0, count).Select(i => (2 * i + 1) * Count / (2 * count)).Distinct()];

    public Trial[] Solve(ISolver solver, TimeSpan limit)
    {
        GC.Collect();
        return [.. Enumerable.Range(0, Count).Select(index => Solve(index, solver, limit))];
    }

    public Trial Solve(int index, ISolver solver, TimeSpan limit)
    {
        (double[] parameters, double known) = cases[index];
        var plan = new double[model.PlanLength];
        double started = ThreadTime.Microseconds;
        Answer answer = solver.Solve(parameters, plan, new SolveRequest { Budget = Budget.OfTime(limit) });
        var trial = new Trial(index, answer, ThreadTime.Microseconds - started);
        bool isRefuted = answer.Status is PlanStatus.Infeasible or PlanStatus.Unbounded
            || (trial.IsProven && Gap(index, answer.Cost) > OptimalGap)
            || Gap(index, answer.Bound) > OptimalGap;
        if (isRefuted)
        {
            Refuted++;
            Console.Error.WriteLine($"{model.Name}, case {index}: {solver.GetType().Name} says {answer}, but a plan costs {known}.");
        }

        return trial;
    }

    /// <summary>SCIP's trials, less the time that it takes us to write the problem in its form.</summary>
    public Trial[] SolveByScip(int[] sample, TimeSpan limit)
    {
        if (sample.Length == 0)
        {
            return [];
        }

        // The first call compiles the translation and loads the library.
        using var scip = new ScipSolver(model);
        var brief = new SolveRequest { Budget = Budget.OfTime(TimeSpan.FromMilliseconds(50)) };
        scip.Solve(cases[sample[0]].Parameters, new double[model.PlanLength], brief);
        var trials = new List<Trial>();
        foreach (int index in sample)
        {
            double started = ThreadTime.Microseconds;
            Translation.Of(model, cases[index].Parameters, relax: false);
            double translating = ThreadTime.Microseconds - started;
            Trial trial = Solve(index, scip, limit);
            trials.Add(trial with { Microseconds = trial.Microseconds - translating });
        }

        return [.. trials];
    }

    /// <summary>The share of trials with a verified plan that is at most this gap above the best known.</summary>
    public double Within(Trial[] trials, double gap) =>
        trials.Average(trial => trial.IsVerified && Gap(trial.Case, trial.Answer.Cost) <= gap ? 1.0 : 0.0);

    private double Gap(int index, double cost) => (cost - cases[index].Cost) / Math.Max(Math.Abs(cases[index].Cost), floor);
}

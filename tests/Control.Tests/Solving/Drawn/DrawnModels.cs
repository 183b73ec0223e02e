using Control.Runtime.Solving;

namespace Control.Tests.Solving.Drawn;

/// <summary>Solves drawn models in several systems of units, and compares each answer with brute force.</summary>
internal static class DrawnModels
{
    public const int Systems = 3;

    /// <summary>Far more than any of these models needs. It only ends a solve that would not.</summary>
    public const long Work = 1_000_000;

    public static Tally Run(int firstSeed, int count, int systems = Systems)
    {
        var tally = new Tally();
        for (int seed = firstSeed; seed < firstSeed + count; seed++)
        {
            Sketch sketch = Generator.Draw(seed);
            var judge = new Judge(sketch);
            if (!judge.IsSure)
            {
                tally.Unsure++;
                continue;
            }

            var grades = Enumerable.Range(0, systems).Select(system => Solve(judge, new Rendering(sketch, seed, system)));
            tally.Add(seed, sketch, judge.Optimum.Finding, [.. grades]);
        }

        return tally;
    }

    /// <summary>A seed's model and parameters in one system of units.</summary>
    public static Rendering Render(int seed, int system) => new(Generator.Draw(seed), seed, system);

    /// <summary>A seed's sketch, the units of one system, and the truth, as text.</summary>
    public static string Describe(int seed, int system = 0)
    {
        Sketch sketch = Generator.Draw(seed);
        var judge = new Judge(sketch);
        string relaxed = judge.LeastViolation is { } least ? $"\nleast violation: {Describe(least)}" : "";
        return $"seed {seed}: {sketch}\nunits: {new Rendering(sketch, seed, system)}\ntruth: {Describe(judge.Optimum)}{relaxed}";
    }

    private static string Describe(Truth truth) => $"{truth.Finding} at {truth.Cost:G12}"
        + string.Concat((truth.Plan ?? []).Select(input =>
            $"\n  {input.Key.Name} = {string.Join(", ", input.Value.Select(value => $"{Math.Round(value, 15):G9}"))}"));

    private static (Grade Grade, string Reason) Solve(Judge judge, Rendering rendering)
    {
        double[] plan = new double[rendering.Model.PlanLength];
        Answer answer;
        try
        {
            answer = new ExactSolver(rendering.Model)
                .Solve(rendering.Parameters, plan, new SolveRequest { Budget = Budget.OfWork(Work), Relax = true });
        }
        catch (Exception error)
        {
            return (Grade.False, $"exception: {error.GetType().Name} {error.Message} {error.StackTrace?.Split('\n')[0].Trim()}");
        }

        return judge.Rate(rendering, answer, plan, answer.Effort.Work >= Work / 2);
    }
}

/// <summary>The outcome of a run. A model counts under the worst grade of its systems of units.</summary>
internal sealed class Tally
{
    /// <summary>One line for each answer that is not plainly right.</summary>
    public List<string> Faults { get; } = [];

    public int Judged { get; private set; }

    public int Solvable { get; private set; }

    public int False { get; private set; }

    public int Undercut { get; private set; }

    /// <summary>The models with an optimum that was not proven.</summary>
    public int Unproven { get; private set; }

    /// <summary>The infeasible or unbounded models that were not called so.</summary>
    public int Undecided { get; private set; }

    /// <summary>The models that the reference could not settle, which are not judged.</summary>
    public int Unsure { get; set; }

    public void Add(int seed, Sketch sketch, Finding truth, (Grade Grade, string Reason)[] answers)
    {
        Grade worst = answers.Max(answer => answer.Grade);
        Judged++;
        Solvable += truth == Finding.Optimal ? 1 : 0;
        False += worst == Grade.False ? 1 : 0;
        Undercut += worst == Grade.Undercut ? 1 : 0;
        Unproven += worst == Grade.Unproven && truth == Finding.Optimal ? 1 : 0;
        Undecided += worst == Grade.Unproven && truth != Finding.Optimal ? 1 : 0;
        foreach ((int system, (Grade grade, string reason)) in answers.Index().Where(answer => answer.Item.Grade != Grade.Right))
        {
            Faults.Add($"{grade} seed {seed} system {system} {reason} [T={sketch.Horizon} {string.Join(' ', sketch.Kinds)}]");
        }
    }

    public override string ToString() =>
        $"{Judged} models judged and {Unsure} not: {False} with a false claim, {Unproven} of {Solvable} solvable ones unproven, "
        + $"{Undecided} of the others undecided, {Undercut} undercut";
}

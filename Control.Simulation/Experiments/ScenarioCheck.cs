using Control.Plants;
using Control.Runtime;
using Control.Runtime.Loop;
using Control.Runtime.Solving;
using Control.Simulation.Reports;

namespace Control.Simulation;

/// <summary>What the solver sees in a scenario, and how a few of its problems go: the result of <c>mpc check</c>.</summary>
public sealed class ScenarioCheck
{
    private const int LabelWidth = 10;

    private readonly List<(string Label, string Text)> lines = [];

    /// <summary>
    /// Checks a scenario, within seconds. It never trains: search stands in for SCIP, and for the learned solver without a policy file.
    /// </summary>
    /// <exception cref="InputException">A policy file is wrong.</exception>
    public ScenarioCheck(Experiment experiment)
    {
        ArgumentNullException.ThrowIfNull(experiment);
        var profile = new ModelProfile(experiment.Plant.Model);
        (IEnumerable<string> classes, string kernel) = profile.Methods(experiment.Settings.Exact);
        Doubts = [.. profile.Doubts()];
        Add("size", profile.Size);
        Add("cost", profile.Cost);
        Add("class", classes);
        Add("kernel", kernel);
        Add("presolve", profile.Rewrites());
        Add("scaling", Doubts.DefaultIfEmpty("nothing doubtful"));
        AddSolves(experiment);
    }

    /// <summary>What is doubtful in the model's scaling, each with its remedy.</summary>
    public IReadOnlyList<string> Doubts { get; }

    /// <summary>Writes the findings in a few lines, for people to read.</summary>
    public void Print(TextWriter output)
    {
        ArgumentNullException.ThrowIfNull(output);
        foreach ((string label, string text) in lines)
        {
            output.WriteLine($"{label,-LabelWidth}{text}");
        }
    }

    private static string Describe(Budget budget) => budget.Time is { } time ? Show.Time(time) : $"{budget.Work}";

    private static string Percent(double share) => share < 1e-6 ? "0%" : $"{Show.Number(100 * share)}%";

    private static IEnumerable<string> Describe(TimedAnswer[] answers, Budget budget, BudgetAdvice advice)
    {
        static string Status(Answer answer) =>
            answer.Reason == NoPlanReason.None ? answer.Status.Name() : $"{answer.Status.Name()} ({answer.Reason.Name()})";
        IEnumerable<string> statuses = answers.Select(timed => timed.Answer).OrderBy(answer => answer.Status).CountBy(Status)
            .Select(status => $"{status.Value} {status.Key}");
        double[] times = [.. answers.Select(timed => timed.Microseconds).Order()];
        yield return $"with a budget of {Describe(budget)}: {string.Join(", ", statuses)}; "
            + $"median {Show.Time(times[times.Length / 2])}, slowest {Show.Time(times[^1])}";

        double[] gaps = [.. answers.Select(timed => timed.Answer)
            .Where(answer => answer.Status is PlanStatus.Optimal or PlanStatus.Feasible).Select(answer => answer.Gap)];
        if (gaps.Length > 0)
        {
            int open = gaps.Count(double.IsInfinity);
            string proven = open == gaps.Length ? "no proven gap"
                : $"proven gap at most {Percent(gaps.Where(double.IsFinite).Max())}{(open > 0 ? $", but none for {open}" : "")}";
            double excess = advice.WorstExcess(answers);
            string found = double.IsFinite(excess) ? $"at most {Percent(excess)} above the best plan found" : "misses a plan that exists";
            yield return $"{proven}; {found}";
        }
    }

    private void AddSolves(Experiment experiment)
    {
        PlantDefinition plant = experiment.Plant;
        string name = experiment.SolverName;
        bool standsIn = name == "scip" || (name == "learned" && experiment.PolicyFile is null);
        ISolver solver = standsIn
            ? new LearnedSolver(plant.Model, experiment.Settings.Learned with { Plain = false })
            : experiment.CreateSolver();
        var most = Budget.OfWork(BudgetAdvice.MostWork);
        Budget budget = LoopSettings.Controller(experiment.Scenario).Budget;
        budget = budget == default ? most : budget;

        var samples = new SampleSolves(plant, solver, budget);
        TimedAnswer[] own = samples.Solve(solver, budget);
        TimedAnswer[] generous = budget == most ? own : samples.Solve(solver, most);
        TimedAnswer[] exact = name == "exact" ? generous : samples.Solve(new ExactSolver(plant.Model), most);
        var advice = new BudgetAdvice(samples, solver, generous, own, exact);

        string note = standsIn ? $"; search stands in for {name}{(name == "learned" ? ", which needs --policy" : "")}" : "";
        Add("samples", $"{samples.Count} steps of the run and of random starts{note}");
        Add(standsIn ? "search" : name, Describe(own, budget, advice));
        if (exact != own)
        {
            Add("exact", Describe(exact, most, advice));
        }

        Add("budget", advice.Lines(plant.Period));
    }

    private void Add(string label, params IEnumerable<string> texts) =>
        lines.AddRange(texts.Select((text, index) => (index == 0 ? label : "", text)));
}

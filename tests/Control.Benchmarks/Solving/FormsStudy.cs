using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>The exact solver on the same problems of one plant, written in several ways.</summary>
internal sealed class FormsStudy : Study
{
    private const int Cases = 8;

    public override string Name => "forms";

    public override void Run(TextWriter markdown, bool quick)
    {
        Form[] forms = Enum.GetValues<Form>();
        var budget = Budget.OfTime(TimeSpan.FromSeconds(quick ? 0.1 : 1));
        markdown.Head("Plant", "`when`", "`either`", "big-M", "helper variables", "overlapping modes", "Slowest ÷ fastest");
        int refuted = 0;
        foreach (WrittenPlant plant in WrittenPlant.All)
        {
            Console.Error.WriteLine($"forms: {plant.Name}");
            Trial[][] trials = [.. forms.Select(form => Solve(plant, form, quick ? 2 : Cases, budget))];
            double[] totals = [.. trials.Select(form => form.Sum(trial => trial.Microseconds))];
            string Cell(Trial[] form) => Duel.MeanTime(form) + (form.Count(IsOpen) is > 0 and int open ? $" ({open} open)" : "");
            markdown.Row([plant.Name, .. trials.Select(Cell), Ratio(totals.Max() / totals.Min())]);
            refuted += trials.SelectMany(form => form).Count(trial => trials.Any(other => Refutes(other[trial.Case], trial)));
        }

        Duel.NoteRefuted(markdown, refuted);
    }

    private static bool IsOpen(Trial trial) => trial.Answer.Status is not (PlanStatus.Optimal or PlanStatus.Infeasible);

    /// <summary>Whether the plan of one form is cheaper than another form was proven to allow.</summary>
    private static bool Refutes(Trial plan, Trial claim) =>
        plan.IsVerified && claim.Answer.Bound > plan.Answer.Cost + CaseSet.OptimalGap * Math.Abs(plan.Answer.Cost) + 1e-7;

    private static Trial[] Solve(WrittenPlant plant, Form form, int count, Budget budget)
    {
        Model model = plant.Build(form);
        var solver = new ExactSolver(model);
        var plan = new double[model.PlanLength];
        var trials = new Trial[count];
        GC.Collect();
        for (int index = 0; index < count; index++)
        {
            double[] parameters = plant.Draw(new Random(index));
            double started = ThreadTime.Microseconds;
            Answer answer = solver.Solve(parameters, plan, new SolveRequest { Budget = budget });
            trials[index] = new Trial(index, answer, ThreadTime.Microseconds - started);
        }

        return trials;
    }
}

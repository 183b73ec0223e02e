using Control.Plants;
using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>The solvers that need no training, and SCIP, on each plant of the zoo.</summary>
internal sealed class ZooStudy : Study
{
    private const string Folder = "../shared/zoo";

    /// <summary>As in the zoo's own checker.</summary>
    private const double FloorShare = 0.1;

    private static readonly TimeSpan SearchTime = TimeSpan.FromMilliseconds(10);

    public override string Name => "zoo";

    public override string? Obstacle => Directory.Exists(Folder) ? null : $"{Folder} is absent";

    public override void Run(TextWriter markdown, bool quick)
    {
        markdown.Head(
            "Plant", "Cases", "`search`: within 1%", "within 0.1%", "mean time", "`exact`: proven", "mean time",
            "Sample: size", "proven by `exact`", "by SCIP", "SCIP's mean time", "SCIP ÷ `exact`");
        int refuted = 0;
        foreach (string folder in Directory.GetDirectories(Folder).Where(folder => File.Exists($"{folder}/cases.jsonl")).Order())
        {
            string name = Path.GetFileName(folder);
            Console.Error.WriteLine($"zoo: {name}");
            Model model = PlantDefinition.From(Scenario.Load($"{folder}/scenario.toml")).Model;
            var cases = CaseSet.Read($"{folder}/cases.jsonl", model, FloorShare, quick ? 2 : int.MaxValue);
            Trial[] search = cases.Solve(new LearnedSolver(model), SearchTime);
            var duel = new Duel(cases, new ExactSolver(model), Options);
            markdown.Row(
                name, cases.Count, Percent(cases.Within(search, 1e-2)), Percent(cases.Within(search, 1e-3)), Duel.MeanTime(search),
                Duel.Proven(duel.Exact), Duel.MeanTime(duel.Exact),
                duel.Scip.Length, duel.ExactOnSample.Count(trial => trial.IsProven), duel.Scip.Count(trial => trial.IsProven),
                Duel.MeanTime(duel.Scip), duel.Advantage(duel.ExactOnSample));
            refuted += cases.Refuted;
        }

        Duel.NoteRefuted(markdown, refuted);
    }
}

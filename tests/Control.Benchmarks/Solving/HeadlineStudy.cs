using Control.Plants;
using Control.Runtime.Solving;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>Each solver and SCIP on the built-in plants at their default sizes.</summary>
internal sealed class HeadlineStudy : Study
{
    private const string Folder = "../shared/cases";
    private const double FloorShare = 0.01;
    private const int FreshCases = 100;

    private static readonly (string Name, string Cases, int Milliseconds)[] Plants =
        [("fuel-cell", "fuel-cell-T60", 1), ("motion", "motion-O10", 5), ("portfolio", "portfolio-C10", 10)];

    public override string Name => "headline";

    public override void Run(TextWriter markdown, bool quick)
    {
        bool hasCases = Directory.Exists(Folder);
        markdown.WriteLine($"Measured on {(hasCases ? "the reference cases" : "fresh samples")}.\n");
        markdown.Head("Plant, solver", "Cases", "Within 1e-4", "Proven", "Mean time", "Worst time", "SCIP ÷ this, on SCIP's cases");
        int refuted = 0;
        foreach ((string name, string file, int milliseconds) in Plants)
        {
            Console.Error.WriteLine($"headline: {name}");
            (PlantDefinition plant, LearnedSolver learned) = Drive.Learned(Options.Load(name));
            CaseSet cases = hasCases
                ? CaseSet.Read($"{Folder}/{file}.jsonl", plant.Model, FloorShare, quick ? 4 : int.MaxValue)
                : CaseSet.Draw(plant, FloorShare, quick ? 4 : FreshCases, Budget.OfTime(Duel.ExactCap(Options)));
            var budget = TimeSpan.FromMilliseconds(milliseconds);
            Trial[] withNetwork = cases.Solve(learned, budget);
            Trial[] search = cases.Solve(new LearnedSolver(plant.Model), budget);
            var duel = new Duel(cases, new ExactSolver(plant.Model), Options);

            void Row(string solver, Trial[] trials, string advantage) => markdown.Row(
                $"{name}, {solver}", trials.Length, Percent(cases.Within(trials, CaseSet.OptimalGap)), Duel.Proven(trials),
                Duel.MeanTime(trials), Time(trials.Max(trial => trial.Microseconds)), advantage);
            Row($"`learned` in {milliseconds} ms", withNetwork, duel.Advantage(withNetwork));
            Row($"`search` in {milliseconds} ms", search, duel.Advantage(search));
            Row("`exact`", duel.Exact, duel.Advantage(duel.ExactOnSample));
            if (duel.Scip.Length > 0)
            {
                Row("SCIP", duel.Scip, "");
            }

            refuted += cases.Refuted;
        }

        Duel.NoteRefuted(markdown, refuted);
    }
}

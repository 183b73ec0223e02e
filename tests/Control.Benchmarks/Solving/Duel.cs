using Control.Runtime.Solving;
using static Control.Benchmarks.Solving.Figures;

namespace Control.Benchmarks.Solving;

/// <summary>The exact solver on all cases of a plant, and against SCIP on a sample of them, where both get the same time.</summary>
internal sealed class Duel
{
    public Duel(CaseSet cases, ExactSolver solver, StudyOptions options)
    {
        TimeSpan cap = ExactCap(options);
        TimeSpan scipCap = TimeSpan.FromSeconds(options.IsQuick ? 0.5 : 20);
        int[] sample = cases.Spread(options.IsQuick ? Math.Min(1, options.ScipSample) : options.ScipSample);
        Exact = cases.Solve(solver, cap);
        ExactOnSample = [.. sample.Select(index => Exact[index].IsProven ? Exact[index] : cases.Solve(index, solver, scipCap))];
        Scip = cases.SolveByScip(sample, scipCap);
    }

    public Trial[] Exact { get; }

    public Trial[] ExactOnSample { get; }

    public Trial[] Scip { get; }

    public static TimeSpan ExactCap(StudyOptions options) => TimeSpan.FromSeconds(options.IsQuick ? 0.2 : 2);

    public static string MeanTime(Trial[] trials) => trials.Length == 0 ? "" : Time(trials.Average(trial => trial.Microseconds));

    public static string Proven(Trial[] trials) => Percent(trials.Average(trial => trial.IsProven ? 1.0 : 0.0));

    /// <summary>The sentence under a table, if any answer was wrong.</summary>
    public static void NoteRefuted(TextWriter markdown, int refuted)
    {
        if (refuted > 0)
        {
            markdown.WriteLine($"\n**{refuted} answers claim a status or a bound that a known plan refutes.**");
        }
    }

    /// <summary>SCIP's total time over that of some trials, on the cases that both have.</summary>
    public string Advantage(Trial[] trials)
    {
        double ours = trials.Where(trial => Scip.Any(theirs => theirs.Case == trial.Case)).Sum(trial => trial.Microseconds);
        return Scip.Length == 0 ? "" : Ratio(Scip.Sum(trial => trial.Microseconds) / ours);
    }
}

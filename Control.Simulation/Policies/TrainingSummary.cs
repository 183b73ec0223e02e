using Control.Runtime.Policies;
using Control.Runtime.Solving;
using Control.Training;

namespace Control.Simulation;

/// <summary>A training report in a few lines.</summary>
internal static class TrainingSummary
{
    public static void Write(TrainingReport report, TextWriter writer)
    {
        TrainingOptions options = report.Options;
        SamplingOptions sampling = options.Sampling;
        (ExplorationReport drawn, int added, PruningReport pruning, NetworkReport fit) = report;
        string stop = drawn.Stop switch
        {
            ExplorationStop.GoodTuring => $"the Good-Turing bound, at epsilon = {options.Epsilon}",
            ExplorationStop.Samples => "the cap on samples",
            ExplorationStop.Work => "the cap on work, as the samples were harder than the pilot's; training.samples lifts it",
            _ => "the cap on time",
        };
        void Line(string heading, string text) => writer.WriteLine($"{heading,-12}{text}");
        Line("settings", $"teacher_budget {Spoken(options.TeacherBudget)}, sampling.budget {Spoken(sampling.Budget)}, "
            + $"radius {sampling.Radius:G3}, pull {sampling.Pull}, neighbours {options.Pruning.Neighbours}");
        Line("samples", $"{drawn.Labelled} labelled of {drawn.Drawn} drawn, {drawn.Proven} proven optimal"
            + (added > 0 ? $"; {added} more from rounds" : "")
            + (drawn.ReusedShards > 0 ? $"; {drawn.ReusedShards} finished shards reused" : ""));
        if (drawn.Warning is { } warning)
        {
            Line("warning", warning);
        }

        Line("stopped on", stop);
        Line(
            "unseen",
            $"Good-Turing estimate {drawn.Unseen:G3} that a new sample has a new strategy; "
            + $"at most {drawn.UnseenBound:G3} at beta = {options.Beta}");
        Line("strategies", $"{pruning.Kept} kept of {pruning.Found} by {pruning.Method.ToString().ToLowerInvariant()} pruning"
            + (pruning.Method != PruningMethod.Exact ? "" : pruning.IsSmallest ? ", proven the fewest" : ", not proven the fewest")
            + $"; {pruning.Uncovered} samples left outside the tolerance of {options.Pruning.Tolerance}");
        Line("network", $"{fit.Options.Depth} x {fit.Options.Width}, rate {fit.Options.LearningRate:G3}, batch {fit.Options.BatchSize}; "
            + $"kept epoch {fit.BestEpoch} of {fit.Epochs}"
            + (options.Network.Trials > 1 ? $"; best of {options.Network.Trials} trials" : ""));
        if (fit.HeldOut > 0)
        {
            Line(
                "held out",
                $"{fit.HeldOut} samples: {100 * fit.TopOne:F1}% covered by the first strategy, {100 * fit.TopTen:F1}% by one of the "
                + "first ten, before local search");
        }

        if (report.PerChoice is { } perChoice)
        {
            string outcome =
                report.Kind == NetworkKind.Choices ? "it is used in place of the strategies" : "it did no better than the strategies";
            Line("per choice", $"{100 * perChoice.TopOne:F1}% of the held-out samples with every choice right; {outcome}");
        }
    }

    /// <summary>Learned against search and exact, at the budget nearest below the controller's.</summary>
    public static void WriteVerdict(Policy policy, Budget budget, TextWriter writer)
    {
        if (policy.Standings is not { } standings)
        {
            return;
        }

        if (policy.HeadStart > 0)
        {
            writer.WriteLine($"{"head start",-12}the network gets up to {policy.HeadStart} units of work ahead of the search through time");
        }

        Heat heat = standings.At(budget.InWork());
        writer.WriteLine($"{"verdict",-12}on {standings.Count} closed-loop states, each from a cold start with a budget of {heat.Budget}:");
        foreach (Contestant solver in Enum.GetValues<Contestant>())
        {
            writer.WriteLine($"{"",-12}{solver.ToString().ToLowerInvariant(),-8} {Spoken(heat[solver])}");
        }

        long[] paying = [.. standings.Heats.Where(each => each.Winner == Contestant.Learned).Select(each => each.Budget)];
        string elsewhere = paying.Length > 0 ? $" It pays at budgets of {string.Join(", ", paying)}." : "";
        writer.WriteLine($"{"",-12}" + (heat.Winner == Contestant.Learned
            ? "Learning pays at this budget."
            : $"Learning buys nothing at this budget, so {heat.Winner.ToString().ToLowerInvariant()} is used "
                + $"unless a solver is named.{elsewhere}"));
    }

    public static void Write(Improvement improvement, TextWriter writer)
    {
        void Lines(string heading, Rematch rematch)
        {
            writer.WriteLine(
                $"{heading,-12}{rematch.Problems} held-out samples{(rematch.IsNoWorse ? "" : ", on which the new policy is worse")}");
            writer.WriteLine($"{"",-12}old      {Spoken(rematch.Old)}");
            writer.WriteLine($"{"",-12}new      {Spoken(rematch.New)}");
        }

        writer.WriteLine($"{"samples",-12}{improvement.Labelled} labelled at and around them");
        Lines("as before", improvement.Before);
        if (improvement.InService is { } inService)
        {
            Lines("in service", inService);
        }
    }

    private static string Spoken(Showing showing) =>
        $"{100 * showing.Answered,5:F1}% with a plan, {100 * showing.Accurate,5:F1}% within 0.1% of the best "
        + $"known, mean work {showing.Work:F0}";

    private static string Spoken(Budget budget) =>
        budget.Time is { } time ? $"{time.TotalMilliseconds}ms" : $"{(object?)budget.Work ?? "none"}";
}

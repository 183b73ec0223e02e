using Control.Training;

namespace Control.Simulation;

/// <summary>A training report in a few lines.</summary>
internal static class TrainingSummary
{
    public static void Write(TrainingReport report, TrainingOptions options, TextWriter writer)
    {
        (ExplorationReport drawn, int added, PruningReport pruning, NetworkReport fit) = report;
        string stop = drawn.Stop switch
        {
            ExplorationStop.GoodTuring => $"the Good-Turing bound, at epsilon = {options.Epsilon}",
            ExplorationStop.Samples => "the cap on samples",
            _ => "the cap on time",
        };
        void Line(string heading, string text) => writer.WriteLine($"{heading,-12}{text}");
        Line("samples", $"{drawn.Labelled} labelled of {drawn.Drawn} drawn, {drawn.Proven} proven optimal"
            + (added > 0 ? $"; {added} more from rounds" : "") + (drawn.ReusedShards > 0 ? $"; {drawn.ReusedShards} finished shards reused" : ""));
        Line("stopped on", stop);
        Line("unseen", $"Good-Turing estimate {drawn.Unseen:G3} that a new sample has a new strategy; at most {drawn.UnseenBound:G3} at beta = {options.Beta}");
        Line("strategies", $"{pruning.Kept} kept of {pruning.Found} by {pruning.Method.ToString().ToLowerInvariant()} pruning"
            + (pruning.Method != PruningMethod.Exact ? "" : pruning.IsSmallest ? ", proven the fewest" : ", not proven the fewest")
            + $"; {pruning.Uncovered} samples left outside the tolerance of {options.Pruning.Tolerance}");
        Line("network", $"{fit.Options.Depth} x {fit.Options.Width}, rate {fit.Options.LearningRate:G3}, batch {fit.Options.BatchSize}; kept epoch {fit.BestEpoch} of {fit.Epochs}"
            + (options.Network.Trials > 1 ? $"; best of {options.Network.Trials} trials" : ""));
        if (fit.HeldOut > 0)
        {
            Line("held out", $"{fit.HeldOut} samples: {100 * fit.TopOne:F1}% covered by the first strategy, {100 * fit.TopTen:F1}% by one of the first ten, before local search");
        }
    }
}

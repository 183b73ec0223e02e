namespace Control.Training;

/// <summary>How far a stage of training is. Reports come from any thread, one at a time.</summary>
/// <param name="Stage">What is being done, such as "Labelling samples".</param>
/// <param name="Share">How much of it is done, from 0 to 1. Every stage ends with 1.</param>
/// <param name="Note">Something to tell the user, or null.</param>
public readonly record struct TrainingProgress(string Stage, double Share, string? Note = null);

/// <summary>What training did.</summary>
/// <param name="Exploration">The first draw of samples.</param>
/// <param name="RoundSamples">The labelled samples that rounds added.</param>
/// <param name="Pruning">The last pruning.</param>
/// <param name="Network">The last network that ranks the strategies.</param>
public sealed record TrainingReport(ExplorationReport Exploration, int RoundSamples, PruningReport Pruning, NetworkReport Network)
{
    /// <summary>The settings that were used, with those that the pilot chose.</summary>
    public TrainingOptions Options { get; init; } = new();

    /// <summary>The network that the solver uses.</summary>
    public NetworkKind Kind { get; init; }

    /// <summary>
    /// The per-choice network, if one was fitted. Its shares are of the samples with no wrong choice, and with under ten.
    /// </summary>
    public NetworkReport? PerChoice { get; init; }
}

/// <summary>Why no more samples were drawn.</summary>
public enum ExplorationStop
{
    /// <summary>The Good-Turing bound fell to ε.</summary>
    GoodTuring,

    /// <summary>The cap on samples.</summary>
    Samples,

    /// <summary>The cap on time.</summary>
    Time,

    /// <summary>The cap on work, which holds unless the number of samples is set.</summary>
    Work,
}

/// <summary>What exploration found.</summary>
/// <param name="Stop">Why it stopped.</param>
/// <param name="Drawn">The samples drawn.</param>
/// <param name="Labelled">Those that the teacher found a plan for.</param>
/// <param name="Proven">Those whose plan it proved optimal.</param>
/// <param name="ReusedShards">The shards that were found finished in the data folder.</param>
/// <param name="Unseen">The Good-Turing estimate of the chance that another sample has a new strategy.</param>
/// <param name="UnseenBound">The upper bound on that chance, at confidence 1 − β.</param>
public sealed record ExplorationReport(
    ExplorationStop Stop, int Drawn, int Labelled, int Proven, int ReusedShards, double Unseen, double UnseenBound)
{
    /// <summary>The samples that are proven to have no plan.</summary>
    public int Infeasible { get; init; }

    /// <summary>The samples for which the teacher's budget ended before it had a plan.</summary>
    public int OutOfBudget { get; init; }

    /// <summary>Why samples were lost and what to set, if more than a fifth were; otherwise null.</summary>
    public string? Warning
    {
        get
        {
            int lost = Drawn - Labelled, other = lost - Infeasible - OutOfBudget;
            (int Count, string Why)[] causes =
            [
                (Infeasible, "have no plan: lower training.sampling.radius, raise training.sampling.pull, "
                    + "or narrow the ranges of the states and previews"),
                (OutOfBudget, "ran out of budget: raise training.teacher_budget"),
                (other, "were unbounded or lost to rounding: check the model's limits and units, or set training.teacher = \"scip\""),
            ];
            IEnumerable<string> told = causes.Where(cause => cause.Count > 0).OrderByDescending(cause => cause.Count)
                .Select(cause => $"{cause.Count} {cause.Why}.");
            return 5 * lost > Drawn ? $"{lost} of {Drawn} samples were lost. {string.Join(' ', told)}" : null;
        }
    }
}

/// <summary>What pruning kept.</summary>
/// <param name="Method">The method used.</param>
/// <param name="Found">The distinct strategies among the samples.</param>
/// <param name="Kept">The strategies of the policy.</param>
/// <param name="Uncovered">The samples for which no kept strategy was found within the tolerance.</param>
/// <param name="IsSmallest">Whether the exact method proved that no smaller cover exists.</param>
public sealed record PruningReport(PruningMethod Method, int Found, int Kept, int Uncovered, bool IsSmallest);

/// <summary>How the network was fitted.</summary>
/// <param name="Options">The settings used: those of the winning trial, after a search.</param>
/// <param name="Epochs">The epochs that it ran.</param>
/// <param name="BestEpoch">The epoch whose weights were kept.</param>
/// <param name="HeldOut">The samples held out.</param>
/// <param name="TopOne">The share of them that the first-ranked strategy covers; 0 if none were held out.</param>
/// <param name="TopTen">The share of them that one of the first ten covers.</param>
public sealed record NetworkReport(NetworkOptions Options, int Epochs, int BestEpoch, int HeldOut, double TopOne, double TopTen);

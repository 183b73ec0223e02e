using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Search;

/// <summary>
/// Solves the assignment that a per-choice network finds likeliest. Then it keeps the choices that the network is sure of, and leaves
/// the others to branch and bound.
/// </summary>
internal sealed class ChoiceDecoder(Workspace space, Ranking ranking, ChoiceScores scores, BranchAndBound tree) : Decoder
{
    /// <summary>A search is given this many times the work that the first assignment took, and at least a fixed amount.</summary>
    private const int Effort = 4;
    private const int LeastWork = 1_500;

    /// <summary>The leads below which a choice is opened, one search each: odds of 7, 55 and 3,000 to 1.</summary>
    private static readonly float[] Doubts = [2, 4, 8];

    private readonly BestPlan best = space.Best;
    private bool isScored;
    private bool isTried;
    private bool needsWidest;
    private long firstWork;

    public override bool IsProvedWrong => !best.Exists || !isScored || needsWidest;

    public override void Score()
    {
        isScored = ranking.Score(space.Instance.Parameters);
        space.Meter.SpendSmall(ranking.Work);
        isTried = needsWidest = false;
        firstWork = 0;
        if (isScored)
        {
            scores.Decode(space);
        }
    }

    public override QpOutcome? Next(PatternSearch? patterns)
    {
        if (!isScored || isTried || !space.Logic.Allows(scores.Likeliest) || patterns?.Excludes(scores.Likeliest) == true)
        {
            return null;
        }

        isTried = true;
        long started = space.Meter.Work;
        QpOutcome outcome = space.Try(scores.Likeliest, PlanSource.Learned);
        firstWork = space.Meter.Work - started;
        return outcome;
    }

    public override void Repair()
    {
        int opened = 0;
        for (int level = 0; isScored && level < Doubts.Length && !space.Meter.MustStop; level++)
        {
            needsWidest = level == Doubts.Length - 1 && !best.Exists;
            if (level == Doubts.Length - 1 && best.Exists)
            {
                return;
            }

            int count = OpenBelow(Doubts[level]);
            if (count > opened)
            {
                opened = count;
                Allowance whole = space.Meter.Narrow(1, Math.Max(LeastWork, Effort * firstWork));
                tree.Search(new Aim(PlanSource.Learned));
                space.Meter.Restore(whole);
            }
        }
    }

    private int OpenBelow(float lead)
    {
        int count = 0;
        tree.Domains.Reset(scores.Likeliest, scores.Likeliest);
        for (int choice = 0; choice < scores.Leads.Length; choice++)
        {
            if (scores.Leads[choice] < lead)
            {
                tree.Domains.Open(choice);
                count++;
            }
        }

        return count;
    }
}

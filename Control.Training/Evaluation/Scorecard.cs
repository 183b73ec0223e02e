using MathNet.Numerics.Statistics;

namespace Control.Training.Evaluation;

/// <summary>How one method did on a test set. A figure with nothing to average is NaN.</summary>
internal sealed record Scorecard
{
    /// <summary>The paper's ε_sub.</summary>
    public const double GapTolerance = 1e-4;

    /// <param name="outcomes">The method's, by sample.</param>
    /// <param name="gap">Gives the relative excess of a cost on a sample.</param>
    /// <param name="solvable">The samples with a known plan, which the paper's shares and the strict ones are of.</param>
    public Scorecard(IReadOnlyList<Outcome> outcomes, Func<int, double, double> gap, int solvable)
    {
        double[] Gaps(Func<Outcome, double> cost) =>
            [.. outcomes.Select((outcome, sample) => gap(sample, cost(outcome))).Where(size => !double.IsNaN(size))];
        double[] Known(Func<Outcome, double> figure) => [.. outcomes.Select(figure).Where(value => !double.IsNaN(value))];
        double[] paper = Gaps(outcome => outcome.IsFeasible ? outcome.Cost : double.NaN);
        double[] strict = Gaps(outcome => outcome.VerifiedCost);
        double[] times = Known(outcome => outcome.Microseconds);
        double count = solvable, all = outcomes.Count;
        Answered = strict.Length / all;
        Within = [.. Tolerances.Select(tolerance => strict.Count(size => size <= tolerance) / all)];
        SlowTime = times.Percentile(99);
        (Accuracy, Suboptimality, Infeasibility) =
            (paper.Count(size => size <= GapTolerance) / count, paper.Mean(), Known(outcome => outcome.Infeasibility).Mean());
        Verified = strict.Length / count;
        StrictAccuracy = strict.Count(size => size <= GapTolerance) / count;
        MeanGap = strict.Mean();
        WorstGap = strict.Maximum();
        (MeanTime, MedianTime, WorstTime, MeanWork) =
            (times.Mean(), times.Median(), times.Maximum(), Known(outcome => outcome.Work).Mean());
    }

    /// <summary>The gaps of <see cref="Within"/>.</summary>
    public static IReadOnlyList<double> Tolerances { get; } = [1e-2, 1e-3, GapTolerance];

    /// <summary>The share of all samples drawn that got a verified plan.</summary>
    public double Answered { get; }

    /// <summary>The shares of all samples drawn that got one within each of <see cref="Tolerances"/>.</summary>
    public double[] Within { get; }

    /// <summary>The 99th percentile.</summary>
    public double SlowTime { get; }

    /// <summary>The paper's: the share with an infeasibility and a gap both within 1e-4.</summary>
    public double Accuracy { get; }

    /// <summary>The paper's: the mean gap of the plans that it calls feasible.</summary>
    public double Suboptimality { get; }

    /// <summary>The paper's: the mean infeasibility of the plans.</summary>
    public double Infeasibility { get; }

    /// <summary>The share with a plan that passes the verifier.</summary>
    public double Verified { get; }

    /// <summary>The share with a verified plan whose gap is within 1e-4.</summary>
    public double StrictAccuracy { get; }

    /// <summary>Of the verified plans.</summary>
    public double MeanGap { get; }

    public double WorstGap { get; }

    /// <summary>In microseconds, like the other times.</summary>
    public double MeanTime { get; }

    public double MedianTime { get; }

    public double WorstTime { get; }

    public double MeanWork { get; }
}

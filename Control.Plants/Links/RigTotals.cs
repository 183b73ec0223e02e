using Control.Runtime.Loop;

namespace Control.Plants.Links;

/// <summary>What a rehearsal came to, by the simulated plant's own judgement.</summary>
public sealed class RigTotals
{
    internal RigTotals()
    {
    }

    /// <summary>The number of steps.</summary>
    public long Steps => Answered + Planned + Held;

    /// <summary>The sum of their costs.</summary>
    public double Cost { get; private set; }

    /// <summary>The steps at which the plant was outside a limit.</summary>
    public long Violations { get; private set; }

    /// <summary>The most by which it was outside one.</summary>
    public double PeakViolation { get; private set; }

    /// <summary>The steps whose input was their own answer.</summary>
    public long Answered { get; private set; }

    /// <summary>The steps whose input was planned in an earlier answer.</summary>
    public long Planned { get; private set; }

    /// <summary>The steps that had neither.</summary>
    public long Held { get; private set; }

    internal void Add(StepOutcome outcome, bool isAnswered, bool isPlanned = false)
    {
        Cost = Cost + outcome.Cost;
        Violations = Violations + (outcome.Violation > 0 ? 1 : 0);
        PeakViolation = Math.Max(PeakViolation, outcome.Violation);
        (Answered, Planned, Held) =
            isAnswered ? (Answered + 1, Planned, Held) : isPlanned ? (Answered, Planned + 1, Held) : (Answered, Planned, Held + 1);
    }
}

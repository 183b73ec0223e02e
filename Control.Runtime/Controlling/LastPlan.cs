using Control.Runtime.Modeling;
using Control.Runtime.Verification;

namespace Control.Runtime.Loop;

/// <summary>The last verified plan, shifted at every step so that its first step is the present one.</summary>
internal sealed class LastPlan(Model model, StepModel stepModel)
{
    private readonly double[] plan = new double[model.PlanLength];
    private readonly double[] late = new double[model.PlanLength];
    private readonly double[] inputs = new double[model.InputCount];
    private readonly double[] next = new double[model.MeasurementCount];
    private readonly ParameterVector future = new(model, stepModel);

    /// <summary>The steps that it has left, the present one included; below zero once it is too old even to start a search from.</summary>
    private int remaining = -1;

    /// <summary>Whether every input since it was made, or last checked to its end, has been its own.</summary>
    public bool IsFollowed { get; private set; }

    public ReadOnlySpan<double> Guess => remaining >= 0 ? plan : [];

    /// <summary>
    /// Nothing after its horizon costs a plan anything, so its end runs the plant to its limits. The safe law takes over before that.
    /// </summary>
    private int Reserve => model.Horizon / 4;

    /// <summary>The steps at its end in which discrete inputs are relaxed, and so cannot be applied.</summary>
    private int Relaxed => Math.Max(model.Horizon - model.FirmSteps, 0);

    public void Clear() => (remaining, IsFollowed) = (-1, false);

    public void Leave() => IsFollowed = false;

    public void Replace(ReadOnlySpan<double> verified)
    {
        verified.CopyTo(plan);
        (remaining, IsFollowed) = (model.Horizon, true);
    }

    public void Shift()
    {
        if (remaining >= 0)
        {
            model.Shift(plan);
            remaining--;
        }
    }

    public bool Read(int ahead, Span<double> planned)
    {
        if (!IsFollowed || ahead < 0 || ahead >= remaining - Relaxed)
        {
            return false;
        }

        model.ReadInputs(plan, ahead, planned);
        return true;
    }

    /// <summary>
    /// Gives the present step if it meets the hard limits, and how far it breaks the soft ones. Once another input has been applied,
    /// the plant is off the plan's path, so the whole rest of the plan is checked.
    /// </summary>
    public bool TryStep(ParameterVector now, Span<double> planned, out double softViolation)
    {
        IsFollowed = remaining > Reserve && (IsFollowed || Replay(now, plan, remaining).MeetsHardLimits);
        Verdict verdict = Read(0, planned) ? stepModel.Check(now.Values, planned, next) : new Verdict(0, double.PositiveInfinity, 0);
        softViolation = verdict.SoftViolation;
        return verdict.MeetsHardLimits;
    }

    /// <summary>
    /// Takes a plan that was made <paramref name="age"/> steps ago and never applied, if the rest of it holds from where the plant is now.
    /// </summary>
    public bool TryAdopt(ParameterVector now, ReadOnlySpan<double> candidate, long age)
    {
        if (age >= model.Horizon - Math.Max(Reserve, Relaxed))
        {
            return false;
        }

        candidate.CopyTo(late);
        for (int step = 0; step < age; step++)
        {
            model.Shift(late);
        }

        int steps = model.Horizon - (int)age;
        Verdict verdict = Replay(now, late, steps);
        if (!(IsFollowed && remaining > Reserve ? verdict.IsFeasible : verdict.MeetsHardLimits))
        {
            return false;
        }

        Replace(late);
        remaining = steps;
        return true;
    }

    private Verdict Replay(ParameterVector now, ReadOnlySpan<double> candidate, int steps)
    {
        double hard = 0, soft = 0;
        future.CopyFrom(now);
        for (int step = 0; step < steps - Relaxed && hard <= Verdict.Tolerance; step++)
        {
            model.ReadInputs(candidate, step, inputs);
            Verdict verdict = stepModel.Check(future.Values, inputs, next);
            (hard, soft) = (Math.Max(hard, verdict.HardViolation), Math.Max(soft, verdict.SoftViolation));
            future.Apply(inputs);
            future.Advance(next, []);
        }

        return new Verdict(0, hard, soft);
    }
}

using Control.Runtime.Modeling;

namespace Control.Plants.Described;

/// <summary>What a plant file says of a preview: a pattern that repeats, a range, or both.</summary>
internal sealed class Profile
{
    private readonly double[] pattern;
    private readonly Declaration declared;
    private readonly double low, high, stepsEach;

    /// <summary>The steps for each value, if <c>every</c> may have been meant as a number of them. Live previews would then follow that.</summary>
    private readonly double? stepsMeant;

    public Profile(Named<Variable> preview, TimeSpan period)
    {
        Settings table = preview.Table;
        declared = preview.Value.Symbol.Declaration;
        double min = declared.Min, max = declared.Max;
        pattern = table.Numbers("profile", [], min: Math.Max(min, double.MinValue), max: Math.Min(max, double.MaxValue));
        stepsEach = table.Duration("every", period) / period;
        if (pattern.Length > 1 && stepsEach < 1 && !table.IsText("every"))
        {
            double count = table.Number("every");
            stepsMeant = count;
            Note = $"The profile of '{preview.Name}' has every = {count}, which is in seconds and less than a step, so a run skips values. "
                + $"For {count} steps, write every = \"{count * period.TotalSeconds}s\".";
        }

        if (!HasPattern && !double.IsFinite(max - min))
        {
            throw table.Error("", "needs a profile, or both min and max, so that training knows what to expect.");
        }

        (low, high) = (double.IsFinite(min) ? min : pattern.Min(), double.IsFinite(max) ? max : pattern.Max());
        declared.Expected = new Interval(low, high);
    }

    /// <summary>A warning of what looks like a number of steps and is a time, or null.</summary>
    public string? Note { get; }

    public bool HasPattern => pattern.Length > 0;

    /// <summary>The value some steps after the midnight at which the pattern starts.</summary>
    public double At(double step) => At(step, stepsEach);

    /// <summary>The pattern from some step on, stretched and shifted; or else random levels, each held for up to a horizon.</summary>
    public double[] Draw(Random random, int start, int steps, int horizon)
    {
        if (HasPattern && random.Chance(0.7))
        {
            // All profiles of an episode have the same start, so they agree on which reading to take.
            double each = start % 2 == 1 ? stepsMeant ?? stepsEach : stepsEach;
            double mean = pattern.Average();
            double stretch = random.Between(0.5, 1.5);
            double shift = random.Chance(0.3) ? 0 : 0.15 * (high - low) * random.Normal();
            return [.. Enumerable.Range(start, steps)
                .Select(step => Math.Clamp(mean + shift + stretch * (At(step, each) - mean), declared.Min, declared.Max))];
        }

        var levels = new List<double>();
        while (levels.Count < steps)
        {
            levels.AddRange(Enumerable.Repeat(random.Between(low, high), 1 + random.Next(horizon)));
        }

        return [.. levels];
    }

    private double At(double step, double each) => pattern[(long)(step / each + 1e-9) % pattern.Length];
}

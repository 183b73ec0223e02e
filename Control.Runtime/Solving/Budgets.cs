namespace Control.Runtime.Solving;

/// <summary>Compares budgets of either kind without a clock.</summary>
internal static class Budgets
{
    /// <summary>The work that a budget allows, at a unit for each microsecond; <see cref="long.MaxValue"/> if it is unlimited.</summary>
    public static long InWork(this Budget budget) =>
        Math.Min(budget.Work ?? long.MaxValue, budget.Time is { } time ? time.Ticks / TimeSpan.TicksPerMicrosecond : long.MaxValue);
}

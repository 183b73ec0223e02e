namespace Control.Runtime.Solving.Search;

/// <summary>What a search is for.</summary>
/// <param name="Source">What its plans are credited to.</param>
/// <param name="Proves">Whether every node that it discards is audited, which makes the bound that it returns a proof.</param>
/// <param name="StopsAtPlan">Whether it ends with its first better plan.</param>
/// <param name="Polish">What branch and bound runs once, if it does not end soon after its first plan. It may use the kernel.</param>
internal readonly record struct Aim(PlanSource Source, bool Proves = false, bool StopsAtPlan = false, Action? Polish = null)
{
    /// <summary>Whether the best plan is probably optimal or nearly so, as one that began with a network is.</summary>
    public bool TrustsPlan { get; init; }
}

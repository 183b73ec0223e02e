namespace Control.Runtime.Solving;

/// <summary>Settings of the learned solver.</summary>
public sealed record LearnedOptions
{
    /// <summary>How many of the highest-scored strategies are decoded: at least 1, by default 10.</summary>
    public int Candidates { get; init; } = 10;

    /// <summary>The paper's plain method: one KKT solve for each candidate, with no repair, search or fallback. Off by default.</summary>
    public bool Plain { get; init; }

    /// <summary>Whether to spend what is left of the budget on proving the plan optimal. Off by default.</summary>
    public bool Prove { get; init; }

    /// <summary>Replaces the policy's own SIMD scorer.</summary>
    public Policies.IStrategyScorer? Scorer { get; init; }

    /// <summary>The clock that time budgets are read from; by default the system's.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;
}

/// <summary>Settings of the exact solver. Its time limit is the budget of each solve.</summary>
public sealed record ExactOptions
{
    /// <summary>
    /// Stop when the plan is proven within this share of the optimum: 0 to 1, by default 5e-5. Above 1e-4 the status may be only feasible.
    /// </summary>
    public double Gap { get; init; } = 5e-5;

    /// <summary>The most nodes to visit; by default unlimited.</summary>
    public long MaxNodes { get; init; } = long.MaxValue;

    /// <summary>
    /// The memory for open nodes and saved factors, by default 64 MB. With less the search goes depth first, and is still exact.
    /// </summary>
    public long MemoryBytes { get; init; } = 64 << 20;

    /// <summary>The clock that time budgets are read from; by default the system's.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;
}

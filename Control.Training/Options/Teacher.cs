using Control.Runtime.Modeling;
using Control.Runtime.Solving;
using Control.Training.Scip;

namespace Control.Training;

/// <summary>A solver that labels samples.</summary>
/// <param name="Name">Tells this teacher's shards from another's.</param>
/// <param name="Create">Makes a solver for one worker. Training disposes it, if it is disposable.</param>
public sealed record Teacher(string Name, Func<Model, ISolver> Create)
{
    /// <summary>Branch and bound.</summary>
    public static Teacher Exact { get; } = new("exact", model => new ExactSolver(model));

    /// <summary>Local search without a network.</summary>
    public static Teacher Search { get; } = new("search", model => new LearnedSolver(model));

    /// <summary>SCIP, for which a budget of work counts nodes. It is far slower than the others, and independent of them.</summary>
    public static Teacher Scip { get; } = new("scip", model => new ScipSolver(model));

    /// <summary>The name.</summary>
    public override string ToString() => Name;
}

using Control.Runtime.Modeling;

namespace Control.Runtime.Solving.Storage;

/// <summary>A cost of going from one combination of modes to the next. Its variant is the sum of a part for each.</summary>
internal sealed record Link(Block Block, int[] FromPart, int[] ToPart);

/// <summary>One stage: the storage goes from x to retention × x + drift + move.</summary>
/// <param name="Retention">The share of the storage that stays.</param>
/// <param name="Drift">The change that no decision affects.</param>
/// <param name="Move">The stage's cost as a function of the move, for each option.</param>
/// <param name="Entry">Limits on the storage before the stage that depend on the option, if any.</param>
/// <param name="Exit">The same after the stage.</param>
/// <param name="Links">Start costs and their like. Stages with the same links share the array.</param>
/// <param name="LinkVariables">The variables behind each link's columns.</param>
internal sealed record ChainStage(
    Atom[] Retention, Atom[] Drift, PlacedBlock Move, PlacedBlock? Entry, PlacedBlock? Exit, Link[] Links, int[][] LinkVariables);

/// <summary>
/// A model as a chain of stages, joined only by the storage and by the modes: the discrete inputs that the next stage must know.
/// An option settles every choice of a stage. Its index is modes + Combinations × (others + Others × earlier), where the last part
/// numbers the earlier modes that the move depends on.
/// </summary>
internal sealed class Chain
{
    public required FactorList Source { get; init; }

    public required ChainStage[] Stages { get; init; }

    /// <summary>The cost and limits of the storage itself, at the steps 0 to T. The storage is the first column.</summary>
    public required PlacedBlock[] Levels { get; init; }

    /// <summary>Each different block once.</summary>
    public required Block[] Blocks { get; init; }

    public required Series[] Modes { get; init; }

    /// <summary>For each combination of modes, the index of each mode's value.</summary>
    public required int[][] ModeValues { get; init; }

    /// <summary>The number of combinations of the choices that are no modes.</summary>
    public required int Others { get; init; }

    /// <summary>For each combination of modes, the first of the options that may follow it.</summary>
    public required int[] FirstOption { get; init; }

    /// <summary>Whether the chain is the whole model. Otherwise it is a relaxation: something was priced or left out.</summary>
    public required bool IsExact { get; init; }

    /// <summary>Where a model has several chains, the discrete inputs whose pattern is taken from this one.</summary>
    public List<InputSlot> Owned { get; } = [];

    /// <summary>Whether there are other states, for which prices or pins stand in.</summary>
    public bool IsPriced => Source.Others.Priced.Length > 0;

    public int Horizon => Stages.Length;

    public int Combinations => ModeValues.Length;

    public required int Options { get; init; }

    public int SlotCount => 1 + 2 * Source.Series.Length + Source.Alternatives.Count;
}

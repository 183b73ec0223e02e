using Control.Runtime.Problems;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Proofs;

/// <summary>
/// What a kernel offers in support of a claim. Nothing in it is trusted: any numbers give a true result, though poor ones a weak one.
/// </summary>
internal sealed class Certificate(Structure structure)
{
    /// <summary>
    /// The point at which the cost is linearized, or the direction in which it falls for ever. Only columns and states count.
    /// </summary>
    public VariableVector Point { get; } = new(structure.Variables.Length, 1);

    /// <summary>Each row's multiplier: positive against its upper bound, and the slope of its cost where it is free.</summary>
    public AlignedArray<double> Slopes { get; } = new(structure.RowStride);

    /// <summary>The multiplier λ of each defined variable, in the term λ × (definition − variable).</summary>
    public VariableVector Costates { get; } = new(structure.Variables.Length, 0);

    /// <summary>Whether the states and costates are given. Otherwise they are simulated, which only a stable plant allows.</summary>
    public bool HasStates { get; set; }
}

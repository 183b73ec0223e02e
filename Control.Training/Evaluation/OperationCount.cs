using Control.Runtime.Policies;
using Control.Runtime.Problems;

namespace Control.Training.Evaluation;

/// <summary>
/// The terms of the paper's count (10), for the problem as the paper writes it: states are variables, and their equations are tight rows.
/// </summary>
/// <param name="LastLayer">n_M n_(L−1).</param>
/// <param name="Network">The multiply-adds of all layers.</param>
/// <param name="Variables">n.</param>
/// <param name="TightRows">|T|, the largest of any strategy.</param>
/// <param name="Integers">d, with one for each either/or constraint and each member of a cardinality limit.</param>
internal sealed record OperationCount(long LastLayer, long Network, int Variables, int TightRows, int Integers)
{
    /// <summary>q, the size of system (8).</summary>
    public long KktSize => Variables + TightRows + Integers;

    public long Total => LastLayer + KktSize * KktSize;

    public static OperationCount Of(Policy policy)
    {
        Structure structure = Structure.Of(policy.Model);
        HashSet<int> integerRows = [.. structure.Choices.Select(choice => choice.Row)];
        return new OperationCount(
            policy.Network.Layers[^1].Weights.Length,
            policy.Network.Layers.Sum(layer => (long)layer.Weights.Length),
            structure.Variables.Length + structure.Choices.Count(choice => choice.Kind != ChoiceKind.Value),
            structure.Defined.Length
                + policy.Strategies.Max(strategy => strategy.Tight.Count(tight => tight.IsActive && !integerRows.Contains(tight.Row))),
            structure.Choices.Length);
    }
}

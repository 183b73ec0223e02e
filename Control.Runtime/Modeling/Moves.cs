namespace Control.Runtime.Modeling;

/// <summary>The steps at which one input may change.</summary>
internal sealed class Moves
{
    private readonly bool[] moves;

    public Moves(ModelBuilder builder, Declaration input)
    {
        int lead = input.Switching?.IsDelayed == true ? 1 : 0;
        IReadOnlyList<int>? blocks = builder.OwnBlocks.GetValueOrDefault(input) ?? (input.IsHelper ? null : builder.Blocks);
        int end = input is { IsDiscrete: true, IsGenerated: false } ? builder.DiscreteHorizon ?? builder.Horizon : builder.Horizon;
        moves = new bool[builder.Horizon];
        moves[0] = true;
        for (int step = 0, block = 0; step < end && step + lead < moves.Length && block < (blocks?.Count ?? end); block++)
        {
            moves[step + lead] = true;
            step += blocks?[block] ?? 1;
        }

        Last = Array.LastIndexOf(moves, true);
    }

    public int Last { get; }

    public bool At(int step) => moves[step];
}

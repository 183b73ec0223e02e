using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>Turns a path through the chain into a plan, and a plan into the modes of a path.</summary>
internal sealed class PlanWriter(Model model, Chain chain, ChainValues values, WorkMeter meter)
{
    private readonly int[] planVariables = [.. model.Formulation.PlanVariables];
    private readonly double[] slots = new double[chain.SlotCount];

    /// <summary>The value of each of the formulation's variables that is not data.</summary>
    public double[] Variables { get; } = new double[model.Formulation.Variables.Count];

    public double[] Plan { get; } = new double[model.PlanLength];

    /// <summary>Each move aims at the path's next level from where the moves before it have really led.</summary>
    public void Write(ReadOnlySpan<int> options, ReadOnlySpan<double> levels)
    {
        Series[] series = chain.Source.Series;
        double level = values.Measured;
        Read(chain.Levels[0], 0, level);
        for (int stage = 0; stage < chain.Horizon; stage++)
        {
            ChainStage own = chain.Stages[stage];
            int option = options[stage];
            Digit.Decode(own.Move.Block.Digits, option, slots);
            for (int i = 0; i < series.Length; i++)
            {
                Variables[series[i].Variables[stage]] = slots[FactorList.NowSlot(i)];
            }

            for (int i = 0; i < own.Links.Length; i++)
            {
                Link link = own.Links[i];
                int variant = link.FromPart[options[stage - 1] % chain.Combinations] + link.ToPart[option % chain.Combinations];
                values.Curves.Read(link.Block, variant, 0, own.LinkVariables[i], Variables);
            }

            Read(own.Entry, option, level);
            double idle = values.Retention[stage] * level + values.Drift[stage];
            level = idle + Read(own.Move, option, levels[stage + 1] - idle);
            Read(own.Exit, option, level);
            Read(chain.Levels[stage + 1], 0, level);
        }

        for (int i = 0; i < Plan.Length; i++)
        {
            Plan[i] = Variables[planVariables[i]];
        }

        meter.SpendSmall(40 * chain.Horizon + 6 * Plan.Length);
    }

    /// <summary>The combination of modes nearest to a plan's at each stage.</summary>
    public void ReadModes(ReadOnlySpan<double> plan, Span<int> combinations)
    {
        combinations.Clear();
        for (int mode = chain.Modes.Length - 1; mode >= 0; mode--)
        {
            (double[] allowed, _, InputSlot input) = chain.Modes[mode];
            for (int stage = 0; stage < combinations.Length; stage++)
            {
                double value = plan[input.PlanOffset + input.PlanStride * stage];
                int nearest = 0;
                while (nearest + 1 < allowed.Length && value > 0.5 * (allowed[nearest] + allowed[nearest + 1]))
                {
                    nearest++;
                }

                combinations[stage] = combinations[stage] * allowed.Length + nearest;
            }
        }
    }

    private double Read(PlacedBlock? placed, int variant, double port) =>
        placed is null ? port : values.Curves.Read(placed.Block, variant, port, placed.Variables, Variables);
}

using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>Turns a path through the chain into a plan, and a plan into the modes of a path.</summary>
internal sealed class PlanWriter(Model model, Chain chain, ChainValues values, WorkMeter meter)
{
    private readonly int[] planVariables = [.. model.Formulation.PlanVariables];
    private readonly double[] slots = new double[chain.SlotCount];

    /// <summary>The defined variables that no path gives a value to.</summary>
    private readonly int[] aliases = [.. Enumerable.Range(0, chain.Source.Unknowns.Count)
        .Where(variable => chain.Source.Unknowns[variable].Definition is not null)
        .Except(chain.Source.Signals.States.SelectMany(state => state.Skip(1)))];

    /// <summary>The value of each of the formulation's variables that is not data.</summary>
    public double[] Variables { get; } = new double[chain.Source.Unknowns.Count];

    public double[] Plan { get; } = new double[model.PlanLength];

    /// <summary>The sum of some terms.</summary>
    public static double Evaluate(Term[] terms, ReadOnlySpan<double> parameters, double[] variables)
    {
        double sum = 0;
        foreach ((double coefficient, int parameter, int variable) in terms)
        {
            sum += coefficient * (parameter < 0 ? 1 : parameters[parameter]) * (variable < 0 ? 1 : variables[variable]);
        }

        return sum;
    }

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

        foreach ((int[] partner, double rate) in chain.Source.Partners)
        {
            for (int step = 1; step < partner.Length; step++)
            {
                Variables[chain.Source.Storage[step]] -= rate * Variables[partner[step]];
            }
        }

        for (int i = 0; i < Plan.Length; i++)
        {
            Plan[i] = Variables[planVariables[i]];
        }

        meter.SpendSmall(40 * chain.Horizon + 6 * Plan.Length);
    }

    /// <summary>Puts the last path's values of the discrete inputs that belong to this chain into another plan.</summary>
    public void CopyOwnedInputs(Span<double> plan)
    {
        foreach (InputSlot input in chain.Owned)
        {
            for (int stage = 0, at = input.PlanOffset; stage < model.Horizon; stage++, at += input.PlanStride)
            {
                plan[at] = Plan[at];
            }
        }
    }

    /// <summary>For each priced state of the last path, its definition less its value.</summary>
    public void WriteResiduals(ReadOnlySpan<double> parameters, Span<double> residuals)
    {
        ReadAliases(parameters);
        for (int i = 0; i < residuals.Length; i++)
        {
            int state = chain.Source.Others.Priced[i];
            residuals[i] = Evaluate(chain.Source.Unknowns[state].Definition!, parameters, Variables) - Variables[state];
        }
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

    private void ReadAliases(ReadOnlySpan<double> parameters)
    {
        foreach (int alias in aliases)
        {
            Variables[alias] = Evaluate(chain.Source.Unknowns[alias].Definition!, parameters, Variables);
        }

        meter.SpendSmall(10 * aliases.Length + 20 * chain.Source.Others.Priced.Length);
    }

    private double Read(PlacedBlock? placed, int variant, double port) =>
        placed is null ? port : values.Curves.Read(placed.Block, variant, port, placed.Variables, Variables);
}

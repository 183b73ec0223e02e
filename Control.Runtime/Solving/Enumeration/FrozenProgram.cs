using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>Dynamic programming on a model with frozen inputs. Its paths are drafts, for a QP to make plans of.</summary>
internal sealed class FrozenProgram
{
    /// <summary>A few narrow passes need no more.</summary>
    private const long Memory = 1 << 20;

    /// <summary>A graph that takes more work than this to load would use up a budget before its first draft.</summary>
    private const long MostLoadWork = 1_500;

    private readonly FrozenInputs inputs;
    private readonly DraftLedger ledger;
    private readonly DynamicProgram program;
    private readonly WorkMeter meter;
    private readonly double[] parameters;
    private bool goesOn;

    private FrozenProgram(FrozenInputs inputs, SwitchedSystem system, BestPlan best, WorkMeter meter, Completion completion)
    {
        this.inputs = inputs;
        this.meter = meter;
        parameters = new double[inputs.ParameterCount];
        ledger = new DraftLedger(best, inputs);
        program = new DynamicProgram(system, ledger, meter, Memory, completion);
    }

    /// <summary>The cheapest draft since the start.</summary>
    public double[] Draft => ledger.Cheapest;

    /// <summary>Null if a continuous input is still free, or the graph is too large.</summary>
    public static FrozenProgram? For(FrozenInputs inputs, SwitchLog[] logs, BestPlan best, WorkMeter meter, Completion completion) =>
        SwitchedSystem.For(inputs.Formulation, inputs.ParameterCount, logs) is { } system && LoadWork(system.Stages) <= MostLoadWork
            ? new FrozenProgram(inputs, system, best, meter, completion)
            : null;

    /// <summary>Freezes the inputs as a plan has them, or in the middle of their ranges if it is empty.</summary>
    public void Start(ReadOnlySpan<double> given, ReadOnlySpan<double> plan)
    {
        inputs.Load(given, plan, parameters);
        ledger.Open(parameters);
        goesOn = !meter.SpendSmall(8 * (parameters.Length + Draft.Length)) && program.Start([]);
    }

    /// <summary>Makes some passes, each wider than the last. Returns whether they found a cheaper draft.</summary>
    public bool Widen(int passes)
    {
        double before = ledger.Cutoff;
        for (int pass = 0; pass < passes && goesOn; pass++)
        {
            goesOn = program.Refine() && !meter.IsSpent;
        }

        return ledger.Cutoff < before;
    }

    /// <summary>The middle stage stands for all, as a solve reaches few of the first ones' memories.</summary>
    private static long LoadWork(Stage[] stages)
    {
        Stage middle = stages[stages.Length / 2];
        return stages.Length * (middle.Edges.Length * middle.EdgeWork + middle.Pieces.Sum(piece => (long)piece.LoadWork)) >> 10;
    }

    private sealed class DraftLedger(BestPlan best, FrozenInputs inputs) : Ledger(best, inputs.ParameterCount)
    {
        private double least;

        public double[] Cheapest { get; } = new double[best.Plan.Length];

        public override double Cutoff => least;

        public override void Open(ReadOnlySpan<double> parameters)
        {
            base.Open(parameters);
            least = double.PositiveInfinity;
        }

        public override bool Offer(double cost, double rounding, PlanSource source)
        {
            if (cost < least)
            {
                least = cost;
                Draft.CopyTo(Cheapest, 0);
                inputs.Thaw(Cheapest);
            }

            return true;
        }
    }
}

using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// A model as a chain of stages, in each of which a discrete move picks an affine piece. The first stage's state is empty.
/// </summary>
internal sealed unsafe class SwitchedSystem
{
    public const int MostDimensions = 16;

    private readonly SwitchLog[] logs;
    private readonly Numbers numbers;
    private readonly int[] planVariables;
    private readonly int[] planIndices;
    private readonly int[] signals;
    private readonly double[] sizes;
    private readonly bool[][] reached;

    private SwitchedSystem(Formulation formulation, Stage[] stages, SwitchLog[] logs, Numbers numbers)
    {
        this.logs = logs;
        this.numbers = numbers;
        Stages = stages;
        List<Unknown> variables = formulation.Variables;
        planVariables = [.. formulation.PlanVariables];
        planIndices = new int[variables.Count];
        foreach ((int index, int variable) in planVariables.Index())
        {
            planIndices[variable] = index;
        }

        signals = formulation.NumberSignals();
        sizes = new double[variables.Count];
        reached = [.. stages.Select(stage => new bool[stage.Memories.Length]), new bool[1]];
    }

    public Stage[] Stages { get; }

    /// <summary>The first stage's memory in this solve.</summary>
    public int Root { get; private set; }

    /// <summary>What is allowed for rounding in the cost of a path.</summary>
    public double Rounding { get; private set; }

    /// <summary>How far the cost of a path may be from the verifier's.</summary>
    public double Disagreement { get; private set; }

    /// <summary>The share of a term's size that rounding and the merging of equal states can add up to over the stages.</summary>
    private double Share => 16 * (1 + Stages.Length) * Ledger.Ulp;

    public static SwitchedSystem? For(Formulation formulation, int parameterCount, SwitchLog[] logs)
    {
        var flow = new Dataflow(formulation);
        var numbers = new Numbers(parameterCount, flow);
        Stage[]? stages = new StageBuilder(flow, logs, numbers).Build();
        return stages is not null && stages.All(stage => stage.Dimensions <= MostDimensions)
            ? new SwitchedSystem(formulation, stages, logs, numbers)
            : null;
    }

    /// <summary>Returns false if a number is too large, or the budget ends.</summary>
    public bool Load(ReadOnlySpan<double> parameters, WorkMeter meter)
    {
        if (!numbers.Load(parameters))
        {
            return false;
        }

        Root = StageBuilder.Root(logs);
        Array.Clear(sizes);
        Array.Clear(reached[0]);
        reached[0][Root] = true;
        double costSize = 0;
        double kinkSize = 0;
        for (int index = 0; index < Stages.Length; index++)
        {
            Stage stage = Stages[index];
            (double smooth, double kinks) = LoadPieces(stage, meter);
            costSize += smooth + stage.LoadEdges(numbers, reached[index], reached[index + 1], meter);
            kinkSize += kinks;
            if (meter.SpendSmall(stage.Edges.Length / 4 + stage.Memories.Length))
            {
                return false;
            }
        }

        Rounding = Share * costSize;
        Disagreement = Share * (costSize + 2 * kinkSize);
        return costSize + kinkSize < Ledger.Largest;
    }

    /// <summary>The move that is nearest to a plan's.</summary>
    public int MoveOf(Stage stage, ReadOnlySpan<double> plan)
    {
        int move = 0;
        for (int i = stage.Chosen.Length - 1; i >= 0; i--)
        {
            (int variable, double[] values) = stage.Chosen[i];
            move = move * values.Length + Levels.Nearest(values, plan[planIndices[variable]]);
        }

        return move;
    }

    /// <summary>Writes the plan that takes the given edge at each stage.</summary>
    public void WritePlan(ReadOnlySpan<int> edges, Span<double> plan)
    {
        double* x = stackalloc double[MostDimensions];
        double* next = stackalloc double[MostDimensions];
        for (int index = 0; index < Stages.Length; index++)
        {
            Stage stage = Stages[index];
            Edge edge = stage.Edges[edges[index]];
            Stage.SetMove(stage.Chosen, edge.Move, numbers);
            stage.Pieces[edge.Piece].WriteHelpers(x, numbers);
            stage.Pieces[edge.Piece].Advance(x, next);
            new Span<double>(next, MostDimensions).CopyTo(new Span<double>(x, MostDimensions));
        }

        for (int i = 0; i < plan.Length; i++)
        {
            plan[i] = numbers[planVariables[i]];
        }
    }

    /// <summary>A state's size is the largest term that has been added to it, other than itself.</summary>
    private (double Smooth, double Kinks) LoadPieces(Stage stage, WorkMeter meter)
    {
        for (int j = 0; j < stage.Dimensions; j++)
        {
            stage.Sizes[j] = sizes[signals[stage.State[j]]];
        }

        (double Smooth, double Kinks) largest = (0, 0);
        fixed (double* own = stage.Sizes)
        {
            foreach (Piece piece in stage.Pieces)
            {
                (double smooth, double kinks) = piece.Load(numbers, own, Share);
                largest = (Math.Max(largest.Smooth, smooth), Math.Max(largest.Kinks, kinks));
                meter.SpendSmall(piece.LoadWork);
                for (int i = 0; i < stage.NextState.Length; i++)
                {
                    int signal = signals[stage.NextState[i]];
                    double size = double.MaxNative(sizes[signal], piece.NextConstantSize(i));
                    for (int j = 0; j < stage.Dimensions; j++)
                    {
                        size = signals[stage.State[j]] == signal ? size : double.MaxNative(size, Math.Abs(piece.Next(i)[j]) * own[j]);
                    }

                    sizes[signal] = size;
                }
            }
        }

        return largest;
    }
}

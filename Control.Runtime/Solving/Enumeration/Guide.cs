using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// An estimate of the cost to go, with the states priced by the costates of the continuous relaxation. Where only a limit or a cost far
/// ahead gives a state its worth, a coarse table sees none of that. It ranks nodes, and bounds nothing.
/// </summary>
internal sealed unsafe class Guide(Stage[] stages, Completion completion, WorkMeter meter)
{
    /// <summary>
    /// Prices alone make it free to put work off until it is too late. So a node pays this share of a state's price for each unit that it
    /// strays from the relaxation: with a plan in hand, and without.
    /// </summary>
    private const double Pull = 0.2;
    private const double FirstPull = 0.5;

    /// <summary>The relaxation is given up after this share of the budget that is left.</summary>
    private const double MostShare = 0.5;

    private const int TabledStates = 2;

    /// <summary>For each stage and the end: what each memory leaves to pay, and each state's price and relaxed value.</summary>
    private readonly double[][] constants = [.. stages.Select(stage => new double[stage.Memories.Length]), [0]];
    private readonly double[][] slopes = [.. stages.Select(stage => new double[stage.Dimensions]), []];
    private readonly double[][] points = [.. stages.Select(stage => new double[stage.Dimensions]), []];
    private readonly double[] pieceCosts = new double[stages.Max(stage => stage.Pieces.Length)];

    public bool HasPlan { get; set; }

    /// <summary>The relaxation's proven bound.</summary>
    public double Bound => completion.Relax();

    /// <summary>
    /// Where a square of a state says where the plant should be, the beam needs a guide only with more states than its tables suit, and can
    /// trust one only with linear dynamics. Null otherwise.
    /// </summary>
    public static Guide? For(Stage[] stages, Completion? completion, WorkMeter meter)
    {
        Piece[] pieces = [.. stages.SelectMany(stage => stage.Pieces)];
        bool hasSquares = pieces.Any(piece => piece.Curves.Any(curve => curve.Kind != CostKind.PositivePart));
        int dimensions = stages.Max(stage => stage.Dimensions);
        bool helps = hasSquares ? dimensions > TabledStates && !pieces.Any(piece => piece.HasHelpers) : dimensions > 0;
        return helps && completion is not null ? new Guide(stages, completion, meter) : null;
    }

    public double At(int index, int memory, double* x)
    {
        double[] slope = slopes[index], point = points[index];
        double value = constants[index][memory], pull = HasPlan ? Pull : FirstPull;
        for (int j = 0; j < slope.Length; j++)
        {
            value += slope[j] * x[j] + pull * Math.Abs(slope[j] * (x[j] - point[j]));
        }

        return value;
    }

    /// <summary>Solves the relaxation, and prices the loaded stages. Returns whether it could.</summary>
    public bool Fill()
    {
        Allowance whole = meter.Narrow(MostShare);
        bool isSolved = double.IsFinite(Bound);
        meter.Restore(whole);
        for (int index = stages.Length - 1; index >= 0 && isSolved; index--)
        {
            Stage stage = stages[index];
            PricePieces(stage, points[index], slopes[index]);
            for (int memory = 0; memory < stage.Memories.Length; memory++)
            {
                double least = double.PositiveInfinity;
                for (int number = stage.FirstEdge[memory]; number < stage.FirstEdge[memory + 1]; number++)
                {
                    Edge edge = stage.Edges[number];
                    least = double.MinNative(least, stage.EdgeCosts[number] + pieceCosts[edge.Piece] + constants[index + 1][edge.To]);
                }

                constants[index][memory] = least;
            }

            meter.SpendSmall(3 * stage.Edges.Length);
        }

        return isSolved;
    }

    /// <summary>
    /// Prices each piece at the relaxation's state, where the costates stand in for its kinks. A state's own price is its mean effect on
    /// the next ones.
    /// </summary>
    private void PricePieces(Stage stage, double[] point, double[] slope)
    {
        double* x = stackalloc double[SwitchedSystem.MostDimensions];
        for (int j = 0; j < point.Length; j++)
        {
            x[j] = point[j] = completion.RelaxedValues[stage.State[j]];
            slope[j] = 0;
        }

        for (int number = 0; number < stage.Pieces.Length; number++)
        {
            Piece piece = stage.Pieces[number];
            pieceCosts[number] = piece.At(piece.Linear, x);
            for (int i = 0; i < piece.NextDimensions; i++)
            {
                double costate = completion.RelaxedCostates[stage.NextState[i]];
                pieceCosts[number] += costate * piece.At(piece.Next(i), x);
                for (int j = 0; j < slope.Length; j++)
                {
                    slope[j] += costate * piece.Next(i)[j] / stage.Pieces.Length;
                }
            }

            meter.SpendSmall(2 * piece.Work);
        }
    }
}

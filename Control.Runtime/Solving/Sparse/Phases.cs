using System.Numerics;
using System.Numerics.Tensors;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// Runs <see cref="Pivoting"/> from any working set: a dual phase until the values are within their bounds, then a primal phase until the
/// multipliers have the right signs. After a change of bounds alone, the second has nothing to do.
/// </summary>
internal sealed unsafe class Phases
{
    /// <summary>More positions than this off their targets are put there at once, for the price of one factorization.</summary>
    private const int MostDrives = 24;

    /// <summary>The steps without progress after which ties are broken by widening the pieces a little.</summary>
    private const int Stall = 40;

    /// <summary>
    /// How much less, as a power of e, a violation counts at the end of the horizon. Mending the early ones first keeps the columns short.
    /// </summary>
    private const double TimeBias = 4;

    private const int MostRounds = 30;

    private readonly KktMatrix matrix;
    private readonly WorkingSet set;
    private readonly Bases bases;
    private readonly Leap leap;
    private readonly WorkMeter meter;
    private readonly Func<double> measureCost;
    private readonly AlignedArray<double> scratch;
    private readonly AlignedArray<double> firstWeights;
    private readonly int[] strays;
    private double peak;
    private long stepsLeft;
    private uint random;

    /// <param name="instance">The problem.</param>
    /// <param name="matrix">Its KKT matrix.</param>
    /// <param name="set">The working set.</param>
    /// <param name="meter">The budget.</param>
    /// <param name="measureCost">Computes the dual cost of the working set.</param>
    public Phases(Instance instance, KktMatrix matrix, WorkingSet set, WorkMeter meter, Func<double> measureCost)
    {
        this.matrix = matrix;
        this.set = set;
        this.meter = meter;
        this.measureCost = measureCost;
        bases = Bases = new Bases(instance.Structure, () => new Tableau(matrix, set, meter));
        Pivoting = new Pivoting(instance, matrix, set, bases, meter);
        leap = new Leap(matrix, set, this, meter);
        scratch = new(set.Width);
        firstWeights = new(set.Width);
        strays = new int[matrix.Count];
        double bias = instance.Structure.Model.Horizon > 1 ? TimeBias : 0;
        for (int position = 0; position < set.Width; position++)
        {
            firstWeights[position] = Math.Exp(-bias * position / set.Width);
        }
    }

    public Bases Bases { get; }

    public Pivoting Pivoting { get; }

    /// <summary>From 0 up: how much finer the tolerances are, and how much safer the pivots.</summary>
    public int Care { get; set; }

    /// <summary>The dual cost with which the last solve ended, or NaN.</summary>
    public double KnownCost { get; set; }

    /// <summary>Whether the working set comes from nothing but the model: from no earlier solve, and no plan.</summary>
    public bool IsCold { get; set; }

    /// <summary>Whether the tableau belongs to the working set.</summary>
    public bool IsFactored { get; set; }

    /// <summary>Factors the working set, and computes its quantities afresh.</summary>
    /// <param name="reach">Positions up to this far from their targets are put on them.</param>
    public bool Refresh(double reach = 1e-6)
    {
        for (int position = 0; position < matrix.Count; position++)
        {
            double target = set.Target[position];
            set.Independent[position] = Math.Abs(set.Independent[position] - target) > reach ? set.Independent[position] : target;
        }

        Tableau tableau = bases.Next();
        IsFactored = tableau.Rebase(Care == 0 ? 0.1 : 0.5);
        if (!IsFactored)
        {
            return false;
        }

        tableau.Recompute(Care > 0 ? 2 : matrix.HasCurvature ? 1 : 0);
        (double values, double multipliers) = tableau.Peaks();
        double noise = Care == 0 ? 3e-14 : Care == 1 ? 3e-15 : 4e-16;
        set.Calibrate(Care == 0 ? 1 : Care == 1 ? 1e-3 : 1e-6, noise * values, noise * multipliers);
        Pivoting.SmallestPivot = Care == 0 ? 1e-9 : Care == 1 ? 1e-12 : 1e-14;
        Pivoting.Turbulence = peak = Math.Max(values, multipliers);
        meter.SpendSmall(5 * matrix.Count);
        return IsFactored = double.IsFinite(peak * peak);
    }

    public QpOutcome Solve(double cutoff)
    {
        stepsLeft = 20L * matrix.Count + 500;
        random = 1;
        firstWeights.Span.CopyTo(Pivoting.Weights.Span);
        if (!IsFactored && !Refresh())
        {
            return Trouble;
        }

        bool leaps = IsCold && matrix.HasCurvature && Care == 0;
        IsCold = false;
        if (leaps && !leap.Run())
        {
            return Trouble;
        }

        for (int round = 0; round < MostRounds; round++)
        {
            if (Run(keepsHeld: true, cutoff) is { } dual)
            {
                return dual;
            }

            long before = stepsLeft;
            if (Run(keepsHeld: false, double.PositiveInfinity) is { } primal)
            {
                return primal;
            }

            if (stepsLeft == before && !IsTurbulent())
            {
                return QpOutcome.Optimal;
            }

            if (stepsLeft == before && !Refresh())
            {
                return Trouble;
            }
        }

        return QpOutcome.Failed;
    }

    private QpOutcome Trouble => meter.IsSpent ? QpOutcome.Stopped : QpOutcome.Failed;

    /// <summary>Whether the quantities have been so much larger than they are that its rounding matters.</summary>
    private bool IsTurbulent()
    {
        double now = Math.Abs(TensorPrimitives.MaxMagnitude(new ReadOnlySpan<double>(set.Dependent, set.Width)));
        return Pivoting.Turbulence > 1e4 * Math.Max(now, 1) || (Care > 0 && bases.Current.Count > 0) || !double.IsFinite(now);
    }

    /// <summary>One phase. Returns null when every position of the other side is on its piece.</summary>
    private QpOutcome? Run(bool keepsHeld, double cutoff)
    {
        long before = stepsLeft;
        if (Settle(keepsHeld) is { } unsettled)
        {
            return unsettled;
        }

        // Tighter bounds on free positions leave the dual cost where it was.
        double known = stepsLeft == before ? KnownCost : double.NaN;
        KnownCost = double.NaN;

        // The dual cost is a bound only while every multiplier is on its piece.
        bool hasBound = cutoff < double.PositiveInfinity && MostViolated(held: true) < 0 && FindStrays(held: false) == 0;
        Pivoting.Room = hasBound ? (cutoff - (double.IsNaN(known) ? measureCost() : known)) / matrix.CostUnit : double.PositiveInfinity;
        Pivoting.Gain = 0;
        bool isWidened = false;
        QpOutcome? outcome = null;
        for (int stalled = 0; outcome is null && MostViolated(!keepsHeld) is >= 0 and int position;)
        {
            double gain = Pivoting.Gain;
            if (gain > Pivoting.Room)
            {
                outcome = QpOutcome.CutOff;
                break;
            }

            outcome = Step(position, keepsHeld);
            stalled = Pivoting.Gain - gain > 1e-11 ? 0 : stalled + 1;
            if (stalled == Stall)
            {
                Widen(keepsHeld);
                isWidened = true;
            }
        }

        for (int position = 0; isWidened && position < matrix.Count; position++)
        {
            set.Place(position, set.PieceOf(position));
        }

        return outcome;
    }

    private QpOutcome? Step(int position, bool keepsHeld)
    {
        if (meter.IsSpent || --stepsLeft < 0)
        {
            return Trouble;
        }

        double violation = Math.Max(set.Low[position] - set.Dependent[position], set.Dependent[position] - set.High[position]);
        bool isNoise = violation < 1e-13 * Pivoting.Turbulence && Pivoting.Turbulence > 10 * peak;
        return (bases.Current.IsStale || isNoise ? StepOutcome.Doubtful : Pivoting.Mend(position)) switch
        {
            StepOutcome.Endless => keepsHeld ? QpOutcome.Infeasible : QpOutcome.Unbounded,
            StepOutcome.CutOff => QpOutcome.CutOff,
            StepOutcome.Doubtful => Refresh() ? Settle(keepsHeld) : Trouble,
            _ => null,
        };
    }

    /// <summary>Brings the positions of one side to their targets.</summary>
    private QpOutcome? Settle(bool held)
    {
        for (int count = FindStrays(held); count > 0; count = FindStrays(held))
        {
            if (meter.IsSpent || --stepsLeft < 0)
            {
                return Trouble;
            }

            if (!matrix.HasCurvature)
            {
                Pivoting.Jump(strays.AsSpan(0, count));
                return null;
            }

            if (count > MostDrives && held)
            {
                Snap(held);
                return Refresh() ? null : Trouble;
            }

            foreach (int position in strays.AsSpan(0, count))
            {
                if (!meter.IsSpent && set.IsHeld(position) == held
                    && (bases.Current.IsStale || Pivoting.Drive(position) == StepOutcome.Doubtful) && !Refresh())
                {
                    return Trouble;
                }
            }
        }

        return null;
    }

    private void Snap(bool held)
    {
        for (int position = 0; position < matrix.Count; position++)
        {
            set.Independent[position] = set.IsHeld(position) == held ? set.Target[position] : set.Independent[position];
        }
    }

    /// <summary>Counts the positions of one side that are off their targets, and lists them.</summary>
    private int FindStrays(bool held)
    {
        double* independent = set.Independent, target = set.Target;
        int count = 0;
        for (int at = 0; at < set.Width; at += Vector<double>.Count)
        {
            if (Vector.Load(independent + at) == Vector.Load(target + at))
            {
                continue;
            }

            for (int position = at; position < at + Vector<double>.Count; position++)
            {
                if (set.IsHeld(position) == held && Math.Abs(independent[position] - target[position]) > set.Tolerance(position, !held))
                {
                    strays[count++] = position;
                }
            }
        }

        meter.SpendSmall(set.Width / 4);
        return count;
    }

    private int MostViolated(bool held)
    {
        meter.SpendSmall(50 + set.Width / 3);
        return Widest.MostViolated<double>(set.Dependent, set.Low, set.High, Pivoting.Weights, set.Tolerances(held), 1, scratch, set.Width);
    }

    /// <summary>Widens the pieces of one side by small, different amounts, and at least to where their positions are.</summary>
    private void Widen(bool held)
    {
        for (int position = 0; position < matrix.Count; position++)
        {
            if (set.IsHeld(position) == held)
            {
                random = 1664525 * random + 1013904223;
                double margin = (100 + (random >> 8) * (100.0 / (1 << 24))) * set.Tolerance(position, held);
                set.Low[position] = Math.Min(set.Low[position], set.Dependent[position]) - margin;
                set.High[position] = Math.Max(set.High[position], set.Dependent[position]) + margin;
            }
        }

        meter.SpendSmall(5 * matrix.Count);
    }
}

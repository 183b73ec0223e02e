using System.Numerics;
using Control.Runtime.Problems;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Sparse;

/// <summary>How one step of <see cref="Pivoting"/> ended.</summary>
internal enum StepOutcome
{
    Done,

    /// <summary>Nothing stops the step, and it mends nothing: the QP is infeasible, or unbounded.</summary>
    Endless,

    /// <summary>The dual cost has risen far enough. The position is left short of its target.</summary>
    CutOff,

    /// <summary>The numbers contradict each other. They must be computed afresh before the step is tried again.</summary>
    Doubtful,
}

/// <summary>
/// The steps of a principal pivoting method. Each brings one position onto its staircase, and keeps those of one side on theirs. Keeping
/// the held side makes it the dual active-set method, and keeping the free side the primal one. Where the cost is flat, two positions
/// change sides at once, as in the simplex method, and one with a short way to its next piece just moves there.
/// </summary>
internal sealed unsafe class Pivoting(Instance instance, KktMatrix matrix, WorkingSet set, Bases bases, WorkMeter meter)
{
    /// <summary>A curvature below this is believed only if a second formula agrees.</summary>
    private const double SureCurvature = 1e-6;

    /// <summary>A violation above this is no rounding, and an endless step need not be tried again from fresh numbers.</summary>
    private const double SureViolation = 1e-5;

    /// <summary>A piece longer than this is as good as endless.</summary>
    private const double LongestFlip = 1e4;

    private const double LeastWeight = 1e-6;

    private readonly Response blocking = new(matrix.Count, Tableau.MostUpdates);
    private readonly AlignedArray<int> candidates = new(matrix.Count);

    /// <summary>
    /// The positions that this step has sent to another piece but not yet moved, and how much of the violation they will remove.
    /// </summary>
    private readonly Push[] pushes = new Push[matrix.Count];
    private int pushCount;
    private double relief;

    /// <summary>
    /// The column of the position that is being moved. After an endless step it is the ray, taken <see cref="Direction"/> times.
    /// </summary>
    public Response Driving { get; } = new(matrix.Count, Tableau.MostUpdates);

    /// <summary>What a violation of each position counts for, when the next to be mended is picked.</summary>
    public AlignedArray<double> Weights { get; } = new(matrix.Count);

    public double Direction { get; private set; }

    /// <summary>The smallest rate at which a position may block.</summary>
    public double SmallestPivot { get; set; }

    /// <summary>By how much the dual cost has risen, in the cost's unit.</summary>
    public double Gain { get; set; }

    /// <summary>The gain at which a mend may stop half way.</summary>
    public double Room { get; set; }

    /// <summary>The largest change of any dependent quantity since they were computed. Its rounding is in them.</summary>
    public double Turbulence { get; set; }

    private Tableau Tableau => bases.Current;

    /// <summary>Moves a position's independent quantity until its dependent one, which is outside its piece, has reached it.</summary>
    public StepOutcome Mend(int position)
    {
        pushCount = 0;
        relief = 0;
        bool keepsHeld = !set.IsHeld(position);
        StepOutcome outcome = Approach(position);
        if (outcome == StepOutcome.Done)
        {
            Catch(keepsHeld);
        }

        return outcome;
    }

    /// <summary>In a linear program, where one side does not move the other, puts positions on their targets all at once.</summary>
    public void Jump(ReadOnlySpan<int> positions)
    {
        pushCount = 0;
        foreach (int position in positions)
        {
            pushes[pushCount++] = new Push(position, 0);
        }

        Catch(set.IsHeld(positions[0]));
    }

    /// <summary>Moves the listed positions of one side to their targets.</summary>
    private void Catch(bool held)
    {
        int count = 0;
        foreach ((int position, _) in pushes.AsSpan(0, pushCount))
        {
            // One that has changed sides since has been moved by that.
            double distance = set.IsHeld(position) == held ? set.Target[position] - set.Independent[position] : 0;
            if (distance != 0)
            {
                set.Independent[position] = set.Target[position];
                pushes[count++] = new Push(position, distance);
            }
        }

        if (count > 0)
        {
            Tableau.Respond(pushes.AsSpan(0, count), blocking);
            Widest.AddScaled(set.Dependent + blocking.Start, 1, blocking.Rates + blocking.Start, blocking.End - blocking.Start);
            Turbulence = double.MaxNative(Turbulence, blocking.Largest);
        }
    }

    private StepOutcome Approach(int position)
    {
        bool isHeld = set.IsHeld(position), isAbove = set.Dependent[position] > set.High[position];
        double sign = Direction = isAbove ? 1 : -1;
        Piece next = set.Beyond(position, set.PieceOf(position), isAbove);
        Tableau.Column(position, Driving);
        double curvature = Curvature(Driving);
        while (true)
        {
            double violation = sign * (set.Dependent[position] - next.Target) - relief;
            double arrival = curvature > 0 ? violation / curvature : double.PositiveInfinity;
            double passage = Math.Max(sign * (next.End(isAbove) - set.Independent[position]), 0);
            (int blocker, double length) = Block(sign, !isHeld, Math.Min(arrival, passage));
            if (!(length < double.PositiveInfinity))
            {
                return GiveUp(position, violation);
            }

            Move(Driving, sign * length);
            Gain += length * (violation - 0.5 * length * curvature);
            if (blocker < 0)
            {
                if (arrival <= passage)
                {
                    Tableau.Pivot(Driving);
                }

                Arrive(position, arrival <= passage ? next : set.Beyond(position, next, isAbove));
                return StepOutcome.Done;
            }

            if (Pass(blocker, next) is { } outcome)
            {
                return outcome;
            }
        }
    }

    /// <summary>
    /// Moves a position's independent quantity to its target. Those of its own side that block change sides, itself included.
    /// </summary>
    public StepOutcome Drive(int position, double room = double.PositiveInfinity)
    {
        bool isHeld = set.IsHeld(position);
        Tableau.Column(position, Driving);
        while (true)
        {
            double distance = set.Target[position] - set.Independent[position], sign = distance > 0 ? 1 : -1;
            (int blocker, double length) = Block(sign, isHeld, sign * distance);
            Gain += Driving.Rates[position] * sign * length * (0.5 * sign * length - distance);
            Move(Driving, sign * length);
            if (blocker < 0)
            {
                set.Independent[position] = set.Target[position];
                return StepOutcome.Done;
            }

            if (Gain > room)
            {
                return StepOutcome.CutOff;
            }

            if (Tableau.Count == Tableau.MostUpdates || meter.IsSpent)
            {
                return StepOutcome.Doubtful;
            }

            bool leavesAbove = sign * Driving.Rates[blocker] > 0;
            Tableau.Column(blocker, blocking);
            if (Curvature(blocking) == 0)
            {
                // Without curvature nothing of its own side can move it, so its rate was rounding.
                Driving.Rates[blocker] = 0;
                continue;
            }

            Tableau.Pivot(blocking);
            set.Place(blocker, set.Beyond(blocker, set.PieceOf(blocker), leavesAbove));
            if (blocker == position)
            {
                return StepOutcome.Done;
            }

            Tableau.Column(position, Driving);
        }
    }

    /// <summary>
    /// Deals with a position of the other side that blocks a mend. Returns null if the mend goes on with the same column.
    /// </summary>
    private StepOutcome? Pass(int blocker, in Piece next)
    {
        int position = Driving.Position;
        double rate = Driving.Rates[blocker];
        bool leavesAbove = Direction * rate > 0;
        Piece beyond = set.Beyond(blocker, set.PieceOf(blocker), leavesAbove);
        double width = Math.Abs(beyond.End(leavesAbove) - set.Target[blocker]);
        double left = Direction * (set.Dependent[position] - next.Target) - relief - Math.Abs(rate) * width;
        bool mayFlip = width <= LongestFlip && left > Slack(position) && pushCount < pushes.Length && !meter.IsSpent;
        if (mayFlip && !matrix.HasCurvature)
        {
            set.Place(blocker, set.Beyond(blocker, beyond, leavesAbove));
            pushes[pushCount++] = new Push(blocker, 0);
            relief += Math.Abs(rate) * width;
            return null;
        }

        Tableau.Column(blocker, blocking);
        double mismatch = Math.Abs(rate + blocking.Rates[position]);
        if (mismatch > 1e-6 * Math.Abs(rate) && Tableau.Count > 0)
        {
            return StepOutcome.Doubtful;
        }

        if (!(mismatch < 0.1 * Math.Abs(rate)))
        {
            Driving.Rates[blocker] = 0;
            return null;
        }

        double curvature = Curvature(blocking);
        if (mayFlip && curvature * width <= 100 * set.Tolerance(blocker, set.IsHeld(blocker)))
        {
            Move(blocking, beyond.End(leavesAbove) - set.Independent[blocker]);
            Arrive(blocker, set.Beyond(blocker, beyond, leavesAbove));
            return null;
        }

        // In a linear program the blocker takes the position all the way, and nothing of its side moves.
        if (!matrix.HasCurvature)
        {
            Move(blocking, (next.Target - set.Dependent[position]) / blocking.Rates[position]);
        }

        Reweigh(position, blocker);
        Tableau.Pivot(Driving, blocking);
        set.Place(blocker, beyond);
        if (!matrix.HasCurvature)
        {
            Arrive(position, next);
            return StepOutcome.Done;
        }

        set.Place(position, next);
        return Drive(position, Room);
    }

    /// <summary>Devex: a position that the blocker moves faster than it moves the mended one will be as much dearer to mend.</summary>
    private void Reweigh(int position, int blocker)
    {
        double* weights = Weights, rates = blocking.Rates;
        double reference = weights[position] * Math.Abs(rates[position]);
        for (int at = blocking.Start; at < blocking.End; at += Vector<double>.Count)
        {
            Vector<double> weight =
                Vector.MinNative(Vector.Load(weights + at), new Vector<double>(reference) / Vector.Abs(Vector.Load(rates + at)));
            Vector.MaxNative(weight, new Vector<double>(LeastWeight)).Store(weights + at);
        }

        weights[blocker] = Math.Clamp(reference, LeastWeight, 1);
        weights[position] = 1;
        meter.SpendSmall((blocking.End - blocking.Start) / 3);
    }

    /// <summary>
    /// Puts a position on a piece, without the rounding of the step that led there. One that had passed it before stays where it is.
    /// </summary>
    private void Arrive(int position, in Piece piece)
    {
        set.Place(position, piece);
        double target = set.Target[position];
        if (Math.Abs(set.Independent[position] - target) <= 1e-14 * (Math.Abs(target) + Turbulence))
        {
            set.Independent[position] = target;
        }
    }

    /// <summary>The violation that is accepted on a position that cannot be mended.</summary>
    private double Slack(int position)
    {
        int row = matrix.Positions[position].Row;
        RowScales scales = instance.Structure.Scales;
        double tolerance = set.Tolerance(position, set.IsHeld(position));
        return set.IsHeld(position) || row < 0 ? 10 * tolerance : Math.Max(scales.Slack[row] * scales.InverseSize[row], 2 * tolerance);
    }

    private StepOutcome GiveUp(int position, double violation)
    {
        if (violation <= Slack(position))
        {
            set.Tolerances(set.IsHeld(position))[position] = 1.1 * Slack(position);
            return StepOutcome.Done;
        }

        bool isSure = violation > SureViolation + 1e-12 * Turbulence && !set.IsHeld(position);
        return isSure || Tableau.Count == 0 ? StepOutcome.Endless : StepOutcome.Doubtful;
    }

    /// <summary>
    /// How fast a position's dependent quantity falls as its independent one rises; never negative, as the cost is convex. It also
    /// equals δᵀHδ for the move δ of the variables, which tells a small true curvature from rounding.
    /// </summary>
    private double Curvature(Response response)
    {
        double curvature = -response.Rates[response.Position];
        if (curvature < SureCurvature * Math.Max(1, response.Largest)
            && (curvature <= 0 || !matrix.HasCurvature || !IsConfirmed(response, curvature)))
        {
            return response.Rates[response.Position] = 0;
        }

        return curvature;
    }

    private bool IsConfirmed(Response response, double curvature)
    {
        double sum = 0, magnitude = 0;
        for (int position = Math.Min(response.Start, response.Position); position < Math.Min(response.End, matrix.Count); position++)
        {
            PositionKind kind = matrix.Positions[position].Kind;
            double move =
                kind == PositionKind.Square ? (set.IsHeld(position) ? response.Rates[position] : 0) : VariableMove(response, position);
            for (int at = matrix.Starts[position]; move != 0 && at < matrix.Starts[position + 1]; at++)
            {
                int other = matrix.Indices[at];
                double term = move * matrix.Entries[at]
                    * (kind != PositionKind.Square ? VariableMove(response, other) : other == position ? -move : 0);
                sum += term;
                magnitude += Math.Abs(term);
            }
        }

        meter.SpendSmall(4 * (response.End - response.Start));
        return sum > 1e-13 * magnitude && Math.Abs(sum - curvature) < 0.1 * curvature;
    }

    private double VariableMove(Response response, int position) =>
        !matrix.Positions[position].IsVariable ? 0
            : !set.IsHeld(position) ? response.Rates[position]
            : position == response.Position ? 1
            : 0;

    /// <summary>
    /// The position of one side that first reaches an end of its piece along the driving column, and the step to there; −1 if none does
    /// within the longest step. Of those that tie within their tolerances it takes the fastest, as Harris's ratio test does.
    /// </summary>
    private (int Position, double Length) Block(double sign, bool held, double longest)
    {
        double* rates = Driving.Rates, dependent = set.Dependent, low = set.Low, high = set.High, tolerances = set.Tolerances(held);
        double limit = longest;
        Vector<double> smallest = new(SmallestPivot * Math.Min(1, Driving.Largest)), never = new(double.PositiveInfinity);
        int* near = candidates;
        int count = 0, end = Driving.End;
        for (int at = Driving.Start; at < end; at += Vector<double>.Count)
        {
            Vector<double> rate = sign * Vector.Load(rates + at), speed = Vector.Abs(rate), value = Vector.Load(dependent + at);
            Vector<double> room =
                Vector.ConditionalSelect(Vector.LessThan(rate, default), value - Vector.Load(low + at), Vector.Load(high + at) - value);
            Vector<double> tolerance = Vector.Load(tolerances + at);
            room = Vector.MaxNative(room, default);
            Vector<long> blocks =
                Vector.LessThan(room, limit * speed) & Vector.GreaterThan(speed, smallest) & Vector.LessThan(tolerance, never);
            if (blocks != Vector<long>.Zero)
            {
                near[count++] = at;
                limit =
                    double.MinNative(limit, -Vectors.Largest(-Vector.ConditionalSelect(blocks, (room + 0.5 * tolerance) / speed, never)));
            }
        }

        meter.SpendSmall(30 + (end - Driving.Start) / 2 + 20 * count);
        (int Position, double Length) best = (-1, longest);
        double fastest = smallest[0];
        for (int i = 0; i < count * Vector<double>.Count && limit < longest; i++)
        {
            int position = near[i / Vector<double>.Count] + i % Vector<double>.Count;
            double rate = sign * rates[position], speed = Math.Abs(rate);
            double room = double.MaxNative(rate > 0 ? high[position] - dependent[position] : dependent[position] - low[position], 0);
            if (speed > fastest && tolerances[position] < double.PositiveInfinity && room / speed <= limit)
            {
                fastest = speed;
                best = (position, room / speed);
            }
        }

        return best;
    }

    private void Move(Response response, double step)
    {
        Widest.AddScaled(set.Dependent + response.Start, step, response.Rates + response.Start, response.End - response.Start);
        set.Independent[response.Position] += step;
        Turbulence = double.MaxNative(Turbulence, Math.Abs(step) * response.Largest);
    }
}

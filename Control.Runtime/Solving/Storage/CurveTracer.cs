using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Solves a block for every value of its port. The columns start at their own minimisers. Each row in turn is then driven until it meets
/// its own cost's slope, with all before it kept optimal, and at last the port is driven over its range.
/// </summary>
internal sealed class CurveTracer(Chain chain, BlockValues values, Curves curves, WorkMeter meter)
{
    /// <summary>
    /// A column whose cost has no floor gets a limit this many times the block's largest. Nothing may rest on that limit.
    /// </summary>
    private const double FarLimit = 1e4;

    /// <summary>Costs and slopes are computed apart, and must agree to this share.</summary>
    private const double Agreement = 1e-8;

    /// <summary>Numbers beyond this could overflow in the search.</summary>
    private const double Huge = 1e90;

    private readonly Tableau tableau = new(values.Costs.Length);
    private readonly ScalarCost[] costs = values.Costs;
    private readonly double[] farLimits = new double[values.Costs.Length];

    /// <summary>For each variant, whether its curve stands for all the alternatives of its either/or constraints.</summary>
    private readonly bool[] isCovered = new bool[chain.Options];
    private readonly uint[] holding = new uint[chain.Source.Alternatives.Count];
    private Digit[] leftOut = [];
    private bool hasFarLimits;
    private int count;
    private int stepsLeft;

    /// <summary>About the nanoseconds that a block's curves take, at a dozen steps each.</summary>
    public static long UsualWork(Block block) => block.Variants * Work(block, block.HasPort ? 12 : 0);

    /// <summary>Traces each variant that has no curve, from a port of −reach or less to reach or more. Returns false on failure.</summary>
    /// <param name="block">The block.</param>
    /// <param name="reach">The range of its port.</param>
    /// <param name="wanted">Unless it is empty, the combinations of modes to trace.</param>
    public bool Trace(Block block, double reach, ReadOnlySpan<bool> wanted)
    {
        values.Load(block);
        count = block.Columns + block.Rows.Length;
        for (int variant = 0; variant < block.Variants; variant++)
        {
            if (curves.Has(block, variant) || (!wanted.IsEmpty && !wanted[variant % wanted.Length]))
            {
                continue;
            }

            curves.Begin(block, variant);
            int first = block.Disjunctions.Length > 0 ? block.FirstSibling(variant) : -1;
            if (first == variant)
            {
                isCovered[first] = Trace(block, variant, reach, withoutDisjunctions: true);
            }

            if ((first < 0 || !isCovered[first]) && !Trace(block, variant, reach, withoutDisjunctions: false))
            {
                return false;
            }
        }

        return !meter.IsSpent;
    }

    private static long Work(Block block, int steps) =>
        8 * block.Terms.Length + (1 + steps) * (20 + 4 * (block.Columns + block.Rows.Length) + 2 * block.Columns * block.Rows.Length);

    /// <summary>Without its either/or constraints a curve counts only if it meets them anyway. One that fails is left empty.</summary>
    private bool Trace(Block block, int variant, double reach, bool withoutDisjunctions)
    {
        int steps = stepsLeft = 16 * (count + block.Kinks + 1) * (block.Rows.Length + 1);
        leftOut = withoutDisjunctions ? block.Disjunctions : [];
        holding.AsSpan(0, leftOut.Length).Fill(uint.MaxValue);
        Outcome outcome = Solve(block, variant, reach);
        if (outcome == Outcome.Failed)
        {
            curves.Discard(block, variant);
        }

        return !meter.SpendSmall(Work(block, steps - stepsLeft)) && outcome != Outcome.Failed;
    }

    private Outcome Solve(Block block, int variant, double reach)
    {
        Outcome outcome = values.Choose(block, variant, reach, withoutDisjunctions: leftOut.Length > 0);
        if (outcome != Outcome.Solved)
        {
            return outcome;
        }

        Start(reach);
        for (int row = block.Columns; row < count - (block.HasPort ? 1 : 0); row++)
        {
            outcome = Settle(row);
            if (outcome != Outcome.Solved)
            {
                return RestsOnFarLimit() ? Outcome.Failed : outcome;
            }
        }

        bool isTraced =
            block.HasPort ? Rewind(reach) && Sweep(block, variant, reach) : Append(block, variant, new Vertex(0, Cost(), 0, 0, 0));
        return isTraced ? Outcome.Solved : Outcome.Failed;
    }

    private void Start(double reach)
    {
        tableau.Load(values);
        hasFarLimits = false;
        for (int j = 0; j < count; j++)
        {
            ref Coordinate own = ref tableau.Unknowns[j];
            own = new Coordinate { Low = double.NegativeInfinity, High = double.PositiveInfinity };
            farLimits[j] = double.NaN;
            if (j < values.Columns)
            {
                double best = costs[j].Minimiser();
                own.Value = double.IsInfinity(best) ? SetFarLimit(j, best, reach) : best;
                Hold(j);
            }
        }

        tableau.Refresh();
    }

    private double SetFarLimit(int column, double side, double reach)
    {
        double largest = double.IsFinite(reach) ? reach : 0;
        for (int j = 0; j < count; j++)
        {
            bool isFar = j < column && !double.IsNaN(farLimits[j]);
            largest = Math.Max(largest, isFar || double.IsInfinity(costs[j].Min) ? 0 : Math.Abs(costs[j].Min));
            largest = Math.Max(largest, isFar || double.IsInfinity(costs[j].Max) ? 0 : Math.Abs(costs[j].Max));
        }

        hasFarLimits = true;
        farLimits[column] = Math.CopySign(FarLimit * (largest > 0 ? largest : 1), side);
        return side > 0 ? costs[column].Max = farLimits[column] : costs[column].Min = farLimits[column];
    }

    private bool RestsOnFarLimit()
    {
        for (int j = 0; hasFarLimits && j < values.Columns; j++)
        {
            if (tableau.Unknowns[j].Value / farLimits[j] > 0.5)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Drives a row until the slope that the others balance is one that its own cost has.</summary>
    private Outcome Settle(int row)
    {
        ScalarCost cost = costs[row];
        ref Coordinate own = ref tableau.Unknowns[row];
        while (stepsLeft > 0)
        {
            double nearest = Math.Min(Math.Max(own.Value, cost.Min), cost.Max);
            bool isInside = nearest == own.Value
                || Math.Abs(nearest - own.Value) <= cost.Doubt + BlockValues.Slack * Math.Abs(nearest) + tableau.Doubt(row, costs);
            int side = !isInside ? (nearest > own.Value ? 1 : -1)
                : cost.Slope(nearest, 1) < own.Slope ? 1
                : cost.Slope(nearest, -1) > own.Slope ? -1
                : 0;
            if (side == 0)
            {
                Admit(row, nearest);
                return Outcome.Solved;
            }

            tableau.Respond(row, side);
            double corner = isInside ? cost.Corner(nearest, side) : nearest;
            double toCorner = own.ValueRate == 0 ? double.PositiveInfinity : Math.Abs(corner - own.Value);
            double closing = Math.Abs(own.SlopeRate) + cost.Curvature * Math.Abs(own.ValueRate);
            double toMeeting = isInside ? Math.Abs(own.Slope - cost.Slope(nearest, side)) / closing : double.PositiveInfinity;
            double length = Step(row, Math.Min(toCorner, toMeeting), toCorner <= toMeeting ? corner : double.NaN);
            if (!double.IsFinite(length))
            {
                return isInside || double.IsNaN(length + own.Value) ? Outcome.Failed : Outcome.Infeasible;
            }

            if (length == toMeeting && toMeeting < toCorner)
            {
                Admit(row, Math.Min(Math.Max(own.Value, cost.Min), cost.Max));
                return Outcome.Solved;
            }
        }

        return Outcome.Failed;
    }

    /// <summary>Makes a row that has been driven follow its own cost from now on.</summary>
    private void Admit(int row, double at)
    {
        ScalarCost cost = costs[row];
        ref Coordinate own = ref tableau.Unknowns[row];
        own.Value = at;
        if (!tableau.IsBasic(row))
        {
            Hold(row);
        }
        else if (cost.Slope(at, -1) == cost.Slope(at, 1))
        {
            Release(row, 1);
            own.Low = cost.Corner(at, -1);
        }
        else
        {
            // On a corner it has no room, and is held as soon as it would move.
            own.Low = own.High = at;
            own.AnchorSlope = own.Slope;
        }
    }

    /// <summary>Drives the port to the lower end of its range.</summary>
    private bool Rewind(double reach)
    {
        ref Coordinate port = ref tableau.Unknowns[count - 1];
        double end = -reach - values.PortOffset;
        while (port.Value > end && stepsLeft > 0)
        {
            tableau.Respond(count - 1, -1);
            bool moves = port.ValueRate != 0;
            if (!double.IsFinite(Step(count - 1, moves ? port.Value - end : double.PositiveInfinity, end)))
            {
                return !moves;
            }
        }

        return stepsLeft > 0;
    }

    /// <summary>Drives the port to the upper end of its range, and records the curve.</summary>
    private bool Sweep(Block block, int variant, double reach)
    {
        ref Coordinate port = ref tableau.Unknowns[count - 1];
        double end = reach - values.PortOffset, size = 0;
        bool isSound = Append(block, variant, new Vertex(port.Value + values.PortOffset, Cost(), double.NegativeInfinity, 0, 0));
        while (isSound && port.Value < end && stepsLeft > 0)
        {
            tableau.Respond(count - 1, 1);
            bool moves = port.ValueRate != 0;
            double slope = -port.Slope, curvature = Math.Max(-port.SlopeRate, 0);
            if (!double.IsFinite(Step(count - 1, moves ? end - port.Value : double.PositiveInfinity, end)))
            {
                return !moves;
            }

            ref Vertex last = ref curves[block, variant][^1];
            double at = port.Value + values.PortOffset, width = at - last.At;
            if (moves && width > 1e-14 * Math.Abs(at))
            {
                last.Right = Math.Max(slope, last.Left);
                last.Curvature = curvature;
                var next = new Vertex(at, Cost(), last.Right + curvature * width, 0, 0);
                double steepest = Math.Abs(last.Right) + Math.Abs(next.Left);
                size = Math.Max(size, Math.Abs(last.Value) + Math.Abs(next.Value) + steepest * (Math.Abs(at) + width));
                isSound =
                    size + curvature < Huge && Math.Abs(last.ValueAt(at) - next.Value) <= Agreement * size && Append(block, variant, next);
            }
        }

        return isSound && stepsLeft > 0;
    }

    private bool Append(Block block, int variant, Vertex vertex) =>
        Math.Abs(vertex.At) + Math.Abs(vertex.Value) < Huge
        && !RestsOnFarLimit()
        && MeetsDisjunctions(block)
        && curves.Append(block, variant, vertex, tableau.Unknowns.AsSpan(0, block.Columns));

    /// <summary>Whether each one that was left out has an alternative that holds here and at the last vertex, and so in between.</summary>
    private bool MeetsDisjunctions(Block block)
    {
        for (int i = 0; i < leftOut.Length; i++)
        {
            uint before = holding[i];
            holding[i] = values.Holding(block, leftOut[i], tableau.Unknowns);
            if ((before & holding[i]) == 0)
            {
                return false;
            }
        }

        return true;
    }

    private double Cost()
    {
        double sum = values.Constant;
        for (int j = 0; j < count; j++)
        {
            sum += costs[j].Value(tableau.Unknowns[j].Value);
        }

        return sum;
    }

    /// <summary>
    /// Follows the rates until an unknown meets a corner, or for the longest length, which takes the driven value exactly to the goal
    /// if that is a number. Returns the length; nothing moves if that is infinite.
    /// </summary>
    private double Step(int driven, double longest, double goal)
    {
        Span<Coordinate> unknowns = tableau.Unknowns.AsSpan(0, count);
        double length = longest;
        int blocking = -1;
        stepsLeft--;
        for (int j = 0; j < unknowns.Length; j++)
        {
            ref Coordinate own = ref unknowns[j];
            double rate = own.IsHeld ? own.SlopeRate : own.ValueRate;
            if (rate != 0)
            {
                double room = ((rate > 0 ? own.High : own.Low) - (own.IsHeld ? own.Slope : own.Value)) / rate;
                room = room < 0 ? 0 : room;
                if (room < length)
                {
                    length = room;
                    blocking = j;
                }
                else if (double.IsNaN(room))
                {
                    stepsLeft = 0;
                    return double.NaN;
                }
            }
        }

        if (!double.IsFinite(length))
        {
            return length;
        }

        foreach (ref Coordinate own in unknowns)
        {
            own.Value += length * own.ValueRate;
        }

        unknowns[driven].AnchorSlope = unknowns[driven].Slope + length * unknowns[driven].SlopeRate;
        if (blocking >= 0)
        {
            Turn(blocking, driven);
        }
        else if (unknowns[driven].ValueRate != 0 && !double.IsNaN(goal))
        {
            unknowns[driven].Value = goal;
        }

        tableau.Refresh();
        return length;
    }

    /// <summary>Takes an unknown round the corner that it has met.</summary>
    private void Turn(int unknown, int driven)
    {
        ref Coordinate own = ref tableau.Unknowns[unknown];
        if (own.IsHeld)
        {
            Release(unknown, own.SlopeRate > 0 ? 1 : -1);
            tableau.AfterReleasing(unknown, driven);
        }
        else
        {
            own.Value = own.ValueRate > 0 ? own.High : own.Low;
            Hold(unknown);
            tableau.AfterHolding(unknown, driven);
        }
    }

    private void Hold(int unknown)
    {
        ref Coordinate own = ref tableau.Unknowns[unknown];
        own.IsHeld = true;
        own.Low = costs[unknown].Slope(own.Value, -1);
        own.High = costs[unknown].Slope(own.Value, 1);
    }

    private void Release(int unknown, int side)
    {
        ScalarCost cost = costs[unknown];
        ref Coordinate own = ref tableau.Unknowns[unknown];
        double ahead = cost.Corner(own.Value, side);
        double behind = cost.Corner(side > 0 ? Math.BitIncrement(own.Value) : Math.BitDecrement(own.Value), -side);
        own.IsHeld = false;
        own.Low = side > 0 ? behind : ahead;
        own.High = side > 0 ? ahead : behind;
        own.Curvature = cost.Curvature;
        own.Anchor = own.Value;
        own.AnchorSlope = cost.Slope(own.Value, side);
    }
}

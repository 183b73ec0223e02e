using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Depth-first search of an integer least-squares problem in time order, cheapest value first. Every part of the cost that a path has
/// not reached is at least zero, so the cost so far is a bound. A row or a kink counts at its last decision.
/// </summary>
internal sealed unsafe class SphereDecoder
{
    /// <summary>A search that needs more nodes than this for each decision is in a transient, and gains from a projection.</summary>
    private const int NodesBeforeProjecting = 5;

    /// <summary>The sweeps of a projection double, while they close this share of the gap to the best plan.</summary>
    private const double LeastGain = 0.05;
    private const int FirstSweeps = 2;

    private const int MostSweeps = 256;

    /// <summary>A row may exceed zero by this share of the size of its terms.</summary>
    private const double RowRounding = 1e-13;

    private readonly LeastSquares squares;
    private readonly Projection projection;
    private readonly Ledger ledger;
    private readonly WorkMeter meter;
    private readonly Level[] levels;
    private readonly LiveRow[] rows;
    private readonly double[] kinkWeights;
    private readonly AlignedArray<double> path;
    private readonly AlignedArray<double> bestPath;
    private double kinkRounding;
    private double bestCost;
    private bool isOffered;
    private int sweeps;
    private long nodes;
    private PlanSource source;
    private int depth;

    public SphereDecoder(LeastSquares squares, SwitchLog[] logs, Ledger ledger, WorkMeter meter)
    {
        this.squares = squares;
        this.ledger = ledger;
        this.meter = meter;
        projection = new Projection(squares);
        rows = new LiveRow[squares.Rows.Length];
        kinkWeights = new double[squares.Kinks.Length];
        path = new AlignedArray<double>(squares.Count);
        bestPath = new AlignedArray<double>(squares.Count);
        levels = [.. Enumerable.Range(0, squares.Count).Select(index => new Level(squares, index, logs))];
    }

    private double Rounding => projection.Rounding + kinkRounding;

    /// <summary>Returns false if the numbers are too large to search.</summary>
    public bool Start(ReadOnlySpan<double> guess)
    {
        meter.SpendSmall(squares.Load(ledger.Parameters));
        projection.Reset();
        path.Span.Clear();
        bestCost = double.PositiveInfinity;
        isOffered = true;
        sweeps = FirstSweeps;
        nodes = NodesBeforeProjecting * levels.Length;
        if (!LoadKinks() || !Restart())
        {
            return false;
        }

        if (!guess.IsEmpty && depth == 0)
        {
            Follow(guess);
            Restart();
        }

        return true;
    }

    /// <summary>Searches for about so much work, and reports to the ledger. Returns whether there is more to do.</summary>
    public bool Continue(long work)
    {
        long end = meter.Work + work;
        while (sweeps > 0 && Descend(nodes, end) && depth >= 0)
        {
            // A search that is not over soon is in a transient. Projecting and searching then take turns, each with twice the work.
            double before = projection.Constant;
            if (projection.Improve(sweeps, meter) && !Restart())
            {
                return false;
            }

            double gap = Math.Min(bestCost, ledger.Cutoff) - before;
            bool pays = projection.Constant - before > (gap < double.PositiveInfinity ? LeastGain * gap : 0);
            sweeps = pays && sweeps < MostSweeps ? 2 * sweeps : 0;
            nodes *= 2;
        }

        Descend(long.MaxValue, end);
        return Report() && depth >= 0;
    }

    private bool LoadKinks()
    {
        kinkRounding = 0;
        for (int i = 0; i < kinkWeights.Length; i++)
        {
            (SplitForm form, double weight, int parameter) = squares.Kinks[i];
            kinkWeights[i] = parameter < 0 ? weight : weight * ledger.Parameters[parameter];
            kinkRounding += (8 + form.Earlier.Length) * Ledger.Ulp * kinkWeights[i] * (form.Size + squares.Sizes[form.Offset]);
            if (kinkWeights[i] < 0)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Lists the rows that can be broken or have a price, and opens the root.</summary>
    private bool Restart()
    {
        double cost = projection.Constant;
        for (int i = 0; i < kinkWeights.Length && squares.Kinks[i].Form.Level < 0; i++)
        {
            cost += kinkWeights[i] * Math.Max(0, squares.Offsets[squares.Kinks[i].Form.Offset]);
        }

        int count = 0;
        int next = 0;
        bool isSane = Rounding < Ledger.Largest;
        for (int level = -1; level < levels.Length; level++)
        {
            for (; next < rows.Length && squares.Rows[next].Level == level; next++)
            {
                SplitForm row = squares.Rows[next];
                double offset = squares.Offsets[row.Offset];
                double tolerance = RowRounding * (row.Size + squares.Sizes[row.Offset]);
                isSane &= tolerance < Ledger.Largest;
                if (level < 0)
                {
                    cost = offset > tolerance ? double.PositiveInfinity : cost;
                }
                else if (offset + row.Most > tolerance || projection.Multipliers[next] > 0)
                {
                    rows[count++] = new LiveRow(row, offset, tolerance, projection.Multipliers[next]);
                }
            }

            if (level >= 0)
            {
                levels[level].FirstRow = level == 0 ? 0 : levels[level - 1].EndRow;
                levels[level].EndRow = count;
            }
        }

        depth = 0;
        meter.SpendSmall(3 * rows.Length + Open(0, cost));
        return isSane;
    }

    /// <summary>Takes the guess as far as it is allowed, and the cheapest value elsewhere.</summary>
    private void Follow(ReadOnlySpan<double> guess)
    {
        for (int index = 0; index < levels.Length; index++)
        {
            Level level = levels[index];
            int choice = Levels.Nearest(level.Values, guess[level.PlanIndex]);
            choice = level.Costs[choice] < double.PositiveInfinity ? choice : level.Cheapest();
            double cost = level.Costs[choice];
            if (!(cost < ledger.Threshold(Rounding)))
            {
                return;
            }

            Take(index, choice);
            if (index + 1 == levels.Length)
            {
                Keep(cost, PlanSource.Shifted);
                return;
            }

            meter.SpendSmall(Open(index + 1, cost));
        }
    }

    /// <summary>Visits at most so many nodes. Returns false if the work ran out first.</summary>
    private bool Descend(long most, long end)
    {
        double threshold = Math.Min(bestCost, ledger.Threshold(Rounding));
        int index = depth;
        while (index >= 0 && most > 0 && meter.Work < end && !meter.IsSpent)
        {
            Level level = levels[index];
            int choice = level.Cheapest();
            double cost = level.Costs[choice];
            if (cost >= threshold)
            {
                index--;
                continue;
            }

            Take(index, choice);
            if (index + 1 == levels.Length)
            {
                Keep(cost, PlanSource.Search);
                threshold = cost;
            }
            else
            {
                meter.SpendSmall(Open(++index, cost));
                most--;
            }
        }

        depth = index;
        return meter.Work < end && !meter.IsSpent;
    }

    private void Take(int index, int choice)
    {
        Level level = levels[index];
        level.Costs[choice] = double.PositiveInfinity;
        level.Log?.Set(level.Step, choice);
        path[index] = level.Values[choice];
    }

    /// <summary>Prices each value of a decision, given the path and its cost so far. Returns the work, in thousandths of a unit.</summary>
    private int Open(int index, double cost)
    {
        Level level = levels[index];
        double[] values = level.Values;
        double[] costs = level.Costs;
        double miss =
            (index == 0 ? 0 : Widest.Dot(squares.Row(index), path.Pointer, AlignedArray<double>.Padded(index))) - projection.Centre[index];
        for (int k = 0; k < values.Length; k++)
        {
            double residual = miss + level.Diagonal * values[k];
            costs[k] = cost + residual * residual + level.Lifts[k];
        }

        int work = 12 + index / 8 + 2 * values.Length;
        foreach (ref readonly LiveRow row in rows.AsSpan(level.FirstRow..level.EndRow))
        {
            double partial = row.Offset + row.Form.Partial(path);
            for (int k = 0; k < values.Length; k++)
            {
                double excess = partial + row.Form.Last * values[k];
                costs[k] = excess > row.Tolerance ? double.PositiveInfinity : costs[k] - row.Multiplier * excess;
            }

            work += 2 + values.Length + row.Form.Earlier.Length;
        }

        foreach (int kink in level.Kinks)
        {
            SplitForm form = squares.Kinks[kink].Form;
            double partial = squares.Offsets[form.Offset] + form.Partial(path);
            for (int k = 0; k < values.Length; k++)
            {
                costs[k] += kinkWeights[kink] * double.MaxNative(partial + form.Last * values[k], 0);
            }

            work += 2 + values.Length + form.Earlier.Length;
        }

        if (level.Log is { } log && !log.MaySwitch(level.Step))
        {
            costs[1 - log.Before(level.Step)] = double.PositiveInfinity;
        }

        return work;
    }

    private void Keep(double cost, PlanSource from)
    {
        path.Span.CopyTo(bestPath.Span);
        bestCost = cost;
        source = from;
        isOffered = false;
    }

    /// <summary>
    /// Offers the best path, and proves the least cost of it and of what is open. Returns false if the verifier refuses the path.
    /// </summary>
    private bool Report()
    {
        bool isAccepted = true;
        double least = Math.Min(bestCost, ledger.Threshold(Rounding));
        if (!isOffered && Rounding < Ledger.Largest)
        {
            for (int i = 0; i < squares.Plan.Length; i++)
            {
                SplitForm form = squares.Plan[i];
                ledger.Draft[i] = squares.Offsets[form.Offset] + form.Partial(bestPath) + form.Last * bestPath[Math.Max(form.Level, 0)];
            }

            isOffered = true;
            isAccepted = ledger.Offer(bestCost, Rounding, source);
        }

        for (int index = 0; index <= depth; index++)
        {
            least = Math.Min(least, levels[index].Costs[levels[index].Cheapest()]);
        }

        if (Rounding < Ledger.Largest)
        {
            ledger.Prove(least, Rounding);
        }

        return isAccepted;
    }

    private readonly record struct LiveRow(SplitForm Form, double Offset, double Tolerance, double Multiplier);

    /// <summary>One decision, with the cost of the path through each of its values that is still to be tried.</summary>
    private sealed class Level
    {
        public Level(LeastSquares squares, int index, SwitchLog[] logs)
        {
            Values = squares.Values[index];
            Costs = new double[Values.Length];
            Diagonal = squares.Diagonal[index];
            Lifts = Array.ConvertAll(Values, value => squares.Lift[index] * (value - Values[0]) * (Values[^1] - value));
            Kinks = [.. Enumerable.Range(0, squares.Kinks.Length).Where(kink => squares.Kinks[kink].Form.Level == index)];
            PlanIndex = squares.PlanIndices[index];
            Log = logs.FirstOrDefault(log => log.Rule.Variables.Contains(squares.Variables[index]));
            Step = Log is null ? 0 : Array.IndexOf(Log.Rule.Variables, squares.Variables[index]);
        }

        public double[] Values { get; }

        public double[] Costs { get; }

        public double[] Lifts { get; }

        public double Diagonal { get; }

        public int[] Kinks { get; }

        public int PlanIndex { get; }

        public SwitchLog? Log { get; }

        public int Step { get; }

        public int FirstRow { get; set; }

        public int EndRow { get; set; }

        public int Cheapest()
        {
            double[] costs = Costs;
            int found = 0;
            for (int k = 1; k < costs.Length; k++)
            {
                found = costs[k] < costs[found] ? k : found;
            }

            return found;
        }
    }
}

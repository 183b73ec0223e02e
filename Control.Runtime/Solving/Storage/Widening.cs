using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>Finds a programme's best path by sweeps of growing width, until one drops nothing that matters.</summary>
internal sealed class Widening(Programme programme, BestPlan best, WorkMeter meter)
{
    private const int FirstWidth = 4;
    private const int Growth = 12;

    /// <summary>A path's cost and the verifier's must agree to this share.</summary>
    private const double Agreement = 1e-7;

    /// <summary>The share within which the best path of a relaxation is found. It is well inside the gap of an optimal plan.</summary>
    private const double RelaxedGap = 4e-6;

    /// <summary>The guess says little about the end of the horizon, which has only now come into view.</summary>
    private readonly int[] guide = new int[programme.Chain.Horizon * 7 / 8];
    private bool isTrusted;
    private bool isBelowBest;

    /// <summary>
    /// The chain's cost of the best path, whose plan the programme's writer holds; +∞ if none was found below the cutoff.
    /// </summary>
    public double Cost { get; private set; }

    /// <summary>The cost that a path has to beat.</summary>
    private double Known => isBelowBest ? Math.Min(Cost, best.Cost) : Cost;

    private double Cutoff
    {
        get
        {
            double own = programme.Chain.IsExact || !double.IsFinite(Cost) ? double.PositiveInfinity : Cost - RelaxedGap * Math.Abs(Cost);
            return isBelowBest ? Math.Min(best.Cutoff, own) : own;
        }
    }

    /// <summary>Forgets the last path. The runs that follow build on each other, so their prices must be the same.</summary>
    /// <param name="mustBeatBest">Whether a path counts only if it costs less than the best plan.</param>
    public void Begin(bool mustBeatBest)
    {
        isBelowBest = mustBeatBest;
        Cost = double.PositiveInfinity;
    }

    /// <summary>One sweep, for a good path at any cost.</summary>
    public void FindAny(ReadOnlySpan<double> parameters, Pricing pricing, int width)
    {
        if (!programme.Load(parameters, pricing) || double.IsPositiveInfinity(programme.Root))
        {
            return;
        }

        Sweep sweep = programme.Sweep;
        sweep.Run(Math.Min(width, programme.Widest), double.PositiveInfinity, 0, []);
        Cost = sweep.Cost;
        if (double.IsFinite(Cost))
        {
            WritePath();
        }
    }

    /// <summary>Offers the paths of an exact chain as plans. Returns a lower bound, as <see cref="PathSearch.Search"/> does.</summary>
    /// <param name="parameters">The model's.</param>
    /// <param name="pricing">What stands in for the other states.</param>
    /// <param name="guess">A plan whose modes are tried first; may be empty.</param>
    /// <param name="widest">The width that is not exceeded.</param>
    /// <param name="patience">How many sweeps in a row may bring no better path. With 0, the first path below the cutoff will do.</param>
    public double Run(ReadOnlySpan<double> parameters, Pricing pricing, ReadOnlySpan<double> guess, int widest, int patience)
    {
        if (!programme.Load(parameters, pricing))
        {
            return double.NegativeInfinity;
        }

        isTrusted = true;
        widest = Math.Min(widest, programme.Widest);
        double bound = programme.Root;
        int width = best.Exists && patience > 0 ? FirstWidth * Growth : FirstWidth;
        if (!guess.IsEmpty && bound < Cutoff)
        {
            programme.Writer.ReadModes(guess, guide);
            width = Improves(parameters, FirstWidth, guide) ? FirstWidth * Growth : width;
        }

        for (int fruitless = 0; bound < Cutoff && isTrusted && !meter.IsSpent && (patience == 0 || fruitless < patience); width *= Growth)
        {
            long started = meter.Work;
            width = Math.Min(width, widest);
            bool improves = Improves(parameters, width, []);
            bound = Math.Max(bound, programme.Sweep.Bound);
            fruitless = improves || !best.Exists ? 0 : fruitless + 1;

            // A complete sweep that began with a poor plan was allowed to miss by too much, and is repeated.
            if (bound >= Cutoff || (improves ? patience == 0 : programme.Sweep.IsComplete))
            {
                break;
            }

            // A relaxation's path is no plan yet, and making it one needs some of the budget.
            if (!best.Exists && double.IsFinite(Cost) && 2 * Growth * (meter.Work - started) > meter.Left)
            {
                break;
            }

            bool isLast = width == widest && !programme.Sweep.IsComplete;
            if (programme.RefiningWork < (isLast && widest == programme.Widest
                ? double.PositiveInfinity
                : 0.5 * Growth * (meter.Work - started)))
            {
                if (!programme.Refine())
                {
                    break;
                }

                bound = Math.Max(bound, programme.Root);
            }
            else if (isLast)
            {
                break;
            }
        }

        return isTrusted ? bound : double.NegativeInfinity;
    }

    /// <summary>
    /// A path says that the soft limits can probably be met, so the budget that was kept for a relaxed plan may go into it.
    /// </summary>
    private void WritePath()
    {
        programme.Writer.Write(programme.Sweep.Options, programme.Sweep.Levels);
        if (programme.Chain.IsPriced)
        {
            programme.Prices.Read(programme.Sweep.Options, programme.Sweep.Levels);
        }

        meter.Release();
    }

    /// <summary>Sweeps, and returns whether that found a better path.</summary>
    private bool Improves(ReadOnlySpan<double> parameters, int width, ReadOnlySpan<int> modes)
    {
        Sweep sweep = programme.Sweep;
        double known = Known;
        double allowance = double.IsFinite(Cutoff) ? known - Cutoff : 0;
        allowance = programme.Chain.IsExact ? allowance : Math.Min(allowance, RelaxedGap * Math.Abs(known));
        sweep.Run(width, Cutoff, allowance, modes);
        if (!(sweep.Cost < known))
        {
            return false;
        }

        Cost = sweep.Cost;
        WritePath();
        double checkedCost = programme.Chain.IsExact ? best.Offer(parameters, programme.Writer.Plan, PlanSource.Search) : Cost;
        isTrusted &= Math.Abs(checkedCost - Cost) <= Agreement * Math.Abs(Cost) + 100 * sweep.Doubt;
        return true;
    }
}

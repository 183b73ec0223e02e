using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>The search for discrete inputs that act through one storage: sweeps of growing width, until one drops nothing that matters.</summary>
internal sealed class StorageSearch(Programme programme, BestPlan best, WorkMeter meter) : PathSearch
{
    private const int FirstWidth = 4;
    private const int Growth = 8;

    /// <summary>Without the need for a proof, so many sweeps in a row may bring no better plan.</summary>
    private const int Patience = 2;

    /// <summary>A path's cost and the verifier's must agree to this share.</summary>
    private const double Agreement = 1e-7;

    /// <summary>The guess says little about the end of the horizon, which has only now come into view.</summary>
    private readonly int[] guide = new int[programme.Chain.Horizon * 7 / 8];
    private bool isTrusted;

    public override string Class => "on/off units that act through a storage";

    public static StorageSearch? Create(Model model, BestPlan best, WorkMeter meter, long memoryBytes)
    {
        if (FactorList.CountStates(model) != 1
            || ChainReader.Read(model, 0) is not { IsExact: true } chain
            || Programme.For(model, chain, meter, memoryBytes) is not { } programme)
        {
            return null;
        }

        Precompiler.Prepare([.. typeof(Sweep).Assembly.GetTypes().Where(type => type.Namespace == typeof(Sweep).Namespace)]);
        return new StorageSearch(programme, best, meter);
    }

    public override double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves)
    {
        if (!programme.Load(parameters, []))
        {
            return double.NegativeInfinity;
        }

        isTrusted = true;
        double bound = programme.Root;
        int width = FirstWidth;
        if (!guess.IsEmpty && bound < best.Cutoff)
        {
            programme.Writer.ReadModes(guess, guide);
            width *= Run(parameters, width, guide) ? Growth : 1;
        }

        for (int fruitless = 0; bound < best.Cutoff && isTrusted && !meter.IsSpent && (proves || fruitless < Patience); width *= Growth)
        {
            long started = meter.Work;
            width = Math.Min(width, programme.Widest);
            fruitless = Run(parameters, width, []) || !best.Exists ? 0 : fruitless + 1;
            bound = Math.Max(bound, programme.Sweep.Bound);
            if ((programme.Sweep.IsComplete && (fruitless > 0 || !best.Exists)) || bound >= best.Cutoff)
            {
                break;
            }

            bool isWidest = width == programme.Widest;
            if (programme.RefiningWork < (isWidest ? double.PositiveInfinity : Growth * (meter.Work - started)))
            {
                if (!programme.Refine())
                {
                    break;
                }

                bound = Math.Max(bound, programme.Root);
            }
            else if (isWidest)
            {
                break;
            }
        }

        return isTrusted ? bound : double.NegativeInfinity;
    }

    /// <summary>Sweeps, and offers the path that it finds. Returns whether that is the best plan now.</summary>
    private bool Run(ReadOnlySpan<double> parameters, int width, ReadOnlySpan<int> modes)
    {
        Sweep sweep = programme.Sweep;
        double before = best.Cost;
        sweep.Run(width, best.Cutoff, best.Exists ? best.Cost - best.Cutoff : 0, modes);
        if (sweep.Cost < before)
        {
            programme.Writer.Write(sweep.Options, sweep.Levels);
            double cost = best.Offer(parameters, programme.Writer.Plan, PlanSource.Search);
            isTrusted &= Math.Abs(cost - sweep.Cost) <= Agreement * Math.Abs(sweep.Cost) + 100 * sweep.Doubt;
        }

        return best.Cost < before;
    }
}

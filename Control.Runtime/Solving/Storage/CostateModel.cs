using System.Numerics.Tensors;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Storage;

/// <summary>
/// Proposes costates. The Lagrangian bound is concave in them, and each path gives a plane above it. The proposal is the mixture of the
/// QPs' costates at which the lowest plane is highest: those are few, and each fits the priced states' own limits, as a free step would
/// not. The oldest costates and planes make room for new ones.
/// </summary>
internal sealed class CostateModel(Chain chain, int variables, Branches branches, WorkMeter meter)
{
    private const int MostAnchors = 32;
    private const int MostPlanes = 96;

    private readonly int[] priced = chain.Source.Others.Priced;
    private readonly double[][] anchors = [.. Enumerable.Range(0, MostAnchors).Select(_ => new double[variables])];
    private readonly Plane[] planes = [.. Enumerable.Range(0, MostPlanes).Select(_ => new Plane(chain))];
    private readonly MatrixGame game = new(MostAnchors, MostPlanes);
    private readonly double[] shares = new double[MostAnchors];
    private readonly double[] centre = new double[variables];
    private int anchorsAdded;
    private int planesAdded;

    private Span<double[]> Anchors => anchors.AsSpan(0, Math.Min(anchorsAdded, MostAnchors));

    private Span<Plane> Planes => planes.AsSpan(0, Math.Min(planesAdded, MostPlanes));

    public void Clear()
    {
        anchorsAdded = planesAdded = 0;
        Array.Clear(centre);
    }

    /// <summary>Adds costates to mix, unless they are there already.</summary>
    public bool AddAnchor(double[] costates)
    {
        meter.SpendSmall((long)Anchors.Length * variables / 4);
        double size = TensorPrimitives.Norm<double>(costates);
        foreach (double[] anchor in Anchors)
        {
            if (TensorPrimitives.Distance<double>(anchor, costates) <= 1e-9 * size)
            {
                return false;
            }
        }

        int index = anchorsAdded++ % MostAnchors;
        costates.CopyTo(anchors[index], 0);
        foreach (Plane plane in Planes)
        {
            plane.AtAnchors[index] = Height(plane, costates);
        }

        return true;
    }

    /// <summary>Adds the plane of the path that a writer holds, from its cost at some costates.</summary>
    public void AddPlane(PlanWriter path, ReadOnlySpan<double> parameters, double cost, double[] costates)
    {
        Plane plane = planes[planesAdded++ % MostPlanes];
        path.WriteResiduals(parameters, plane.Slopes);
        path.ReadModes(path.Plan, plane.Modes);
        plane.Constant = 0;
        plane.Constant = cost - Height(plane, costates);
        for (int index = 0; index < Anchors.Length; index++)
        {
            plane.AtAnchors[index] = Height(plane, anchors[index]);
        }
    }

    /// <summary>
    /// Writes the best mixture, and returns the most that its bound can be. Without a plane in this branch, it keeps the costates.
    /// </summary>
    public double Propose(double[] costates)
    {
        int count = 0;
        foreach (Plane plane in Planes)
        {
            plane.Applies = branches.Allows(plane.Modes);
            for (int index = 0; plane.Applies && index < Anchors.Length; index++)
            {
                game[index, count] = plane.AtAnchors[index];
            }

            count += plane.Applies ? 1 : 0;
        }

        meter.SpendSmall(Anchors.Length * (variables / 2 + 6L * Anchors.Length * (count + Anchors.Length)));
        if (count > 0 && Anchors.Length > 0 && game.Solve(count, shares.AsSpan(0, Anchors.Length)))
        {
            Array.Clear(costates);
            for (int index = 0; index < Anchors.Length; index++)
            {
                TensorPrimitives.MultiplyAdd<double>(anchors[index], shares[index], costates, costates);
            }
        }

        return Lowest(costates, []) is { } lowest ? Height(lowest, costates) : double.PositiveInfinity;
    }

    /// <summary>Takes note of the costates that have given the highest bound.</summary>
    public void Centre(double[] costates) => costates.CopyTo(centre, 0);

    /// <summary>
    /// Far from the costates that were tried, the planes promise too much. So a proposal is drawn back towards the centre, as far as they
    /// still promise a level that is below its own (a level method).
    /// </summary>
    public void Damp(double[] costates, double level)
    {
        double share = 0;
        foreach (Plane plane in Planes)
        {
            double near = plane.Applies ? Height(plane, centre) : level;
            if (near < level)
            {
                double far = Height(plane, costates);
                share = Math.Max(share, far > level ? (level - near) / (far - near) : 1);
            }
        }

        TensorPrimitives.Lerp<double>(centre, costates, share, costates);
    }

    /// <summary>
    /// A branch between the two lowest planes with different modes at the last proposal, or null unless both are below the cutoff.
    /// </summary>
    public Branch? Split(double[] costates, double cutoff) =>
        Lowest(costates, []) is { } first && Lowest(costates, first.Modes) is { } second && Height(second, costates) < cutoff
            ? branches.Separate(first.Modes, second.Modes)
            : null;

    private Plane? Lowest(double[] costates, ReadOnlySpan<int> except)
    {
        Plane? lowest = null;
        double least = double.PositiveInfinity;
        foreach (Plane plane in Planes)
        {
            double height = plane.Applies && !except.SequenceEqual(plane.Modes) ? Height(plane, costates) : double.PositiveInfinity;
            lowest = height < least ? plane : lowest;
            least = height < least ? height : least;
        }

        return lowest;
    }

    private double Height(Plane plane, double[] costates)
    {
        double height = plane.Constant;
        for (int i = 0; i < priced.Length; i++)
        {
            height += plane.Slopes[i] * costates[priced[i]];
        }

        meter.SpendSmall(priced.Length);
        return height;
    }

    private sealed class Plane(Chain chain)
    {
        public double[] Slopes { get; } = new double[chain.Source.Others.Priced.Length];

        public int[] Modes { get; } = new int[chain.Horizon];

        public double[] AtAnchors { get; } = new double[MostAnchors];

        public double Constant { get; set; }

        public bool Applies { get; set; }
    }
}

using Control.Runtime.Modeling;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

internal enum Sweep
{
    Done,

    /// <summary>No plan is below the threshold.</summary>
    Empty,

    /// <summary>The budget ended, or the states grew too large to compute with.</summary>
    Failed,
}

/// <summary>
/// The cells that a plan below the cutoff can pass through, found by carrying boxes forward. Each stage's grid is laid over what the
/// stage before can reach, so a better plan gives a narrower tube, and finer cells for the same work.
/// </summary>
internal sealed unsafe class Tube
{
    private const int Most = SwitchedSystem.MostDimensions;

    private readonly Stage[] stages;
    private readonly WorkMeter meter;

    /// <summary>
    /// For each cell and piece of a stage that is worth taking: its cost so far, and the low and high corners of its image.
    /// </summary>
    private readonly AlignedArray<double> images;
    private readonly AlignedArray<int> covered;
    private readonly double[] leastCosts;

    public Tube(Stage[] stages, int capacity, WorkMeter meter)
    {
        this.stages = stages;
        this.meter = meter;
        Capacity = capacity;
        Grids = [.. stages.Select(stage => new Grid(stage.Dimensions, stage.Dimensions == 0 ? 1 : capacity)), new Grid(0, 1)];
        images = new AlignedArray<double>(capacity * ImageLength(stages));
        covered = new AlignedArray<int>(capacity);
        leastCosts = new double[stages.Length];
        Floors = new double[stages.Length + 1];
    }

    /// <summary>The most cells of a grid.</summary>
    public int Capacity { get; }

    /// <summary>One for each stage, and one for the end.</summary>
    public Grid[] Grids { get; }

    /// <summary>A lower bound on the cost from each stage on, of any plan below the cutoff.</summary>
    public double[] Floors { get; }

    /// <summary>The numbers that the images of one cell take.</summary>
    public static int ImageLength(Stage[] stages) => stages.Max(stage => stage.Pieces.Length * (1 + 2 * stage.NextState.Length));

    public void Reset() => Floors.AsSpan(0, stages.Length).Fill(double.NegativeInfinity);

    /// <summary>
    /// Lays the grids, with at most so many cells each. The first sweep of a solve must have one, as it finds the weights.
    /// </summary>
    public Sweep Lay(int cells, double threshold)
    {
        Grids[0].Divide(1, stages[0].Sizes);
        Grids[0].Reach[0] = 0;
        for (int index = 0; index < stages.Length; index++)
        {
            int count = FindImages(index, threshold);
            if (meter.IsSpent || count <= 0)
            {
                return meter.IsSpent || count < 0 ? Sweep.Failed : Sweep.Empty;
            }

            // Near the root there are few states, and a few cells tell them apart.
            Grids[index + 1].Divide((int)Math.Min(cells, 4L * count), stages[Math.Min(index + 1, stages.Length - 1)].Sizes);
            Scatter(Grids[index + 1], count);
        }

        for (int index = stages.Length - 1; index >= 0 && !meter.IsSpent; index--)
        {
            Floors[index] = Math.Max(Floors[index], leastCosts[index] + Floors[index + 1]);
            Weigh(index);
        }

        return meter.IsSpent ? Sweep.Failed : Sweep.Done;
    }

    /// <summary>Returns their count, or −1 after an overflow, and sets the next grid's box around them.</summary>
    private int FindImages(int index, double threshold)
    {
        Stage stage = stages[index];
        Grid grid = Grids[index];
        Grid next = Grids[index + 1];
        int dimensions = stage.NextState.Length;
        double* centre = stackalloc double[Most];
        double* image = images;
        double least = double.PositiveInfinity;
        int count = 0;
        Array.Fill(next.Low, double.PositiveInfinity);
        Array.Fill(next.High, double.NegativeInfinity);
        for (int cell = 0; cell < grid.Cells && !meter.IsSpent; cell++)
        {
            int before = count;
            grid.Centre(cell, centre);
            for (int number = 0; number < stage.Pieces.Length && grid.Reach[cell] < double.PositiveInfinity; number++)
            {
                Piece piece = stage.Pieces[number];
                double cost = stage.LeastEdgeCosts[number] + piece.LeastCost(centre, grid.Radius);
                meter.SpendSmall(piece.Work);
                image[0] = grid.Reach[cell] + cost;
                if (cost == double.PositiveInfinity || image[0] + Floors[index + 1] >= threshold
                    || !piece.Image(centre, grid.Radius, image + 1, image + 1 + dimensions))
                {
                    continue;
                }

                for (int i = 0; i < dimensions; i++)
                {
                    next.Low[i] = double.MinNative(next.Low[i], image[1 + i]);
                    next.High[i] = double.MaxNative(next.High[i], image[1 + dimensions + i]);
                }

                least = double.MinNative(least, cost);
                image += 1 + 2 * dimensions;
                count++;
            }

            grid.Reach[cell] = count > before ? grid.Reach[cell] : double.PositiveInfinity;
        }

        leastCosts[index] = least;
        for (int i = 0; count > 0 && i < dimensions; i++)
        {
            count = Math.Abs(next.Low[i]) + Math.Abs(next.High[i]) < Ledger.Largest ? count : -1;
        }

        return count;
    }

    private void Scatter(Grid next, int count)
    {
        int dimensions = next.Low.Length;
        double[] reach = next.Reach;
        meter.SpendSmall(40 + 4L * dimensions * next.Cells);
        for (double* image = images; count > 0 && !meter.IsSpent; count--, image += 1 + 2 * dimensions)
        {
            int cells = next.Cover(image + 1, image + 1 + dimensions, covered);
            for (int i = 0; i < cells; i++)
            {
                reach[covered[i]] = double.MinNative(reach[covered[i]], image[0]);
            }

            meter.SpendSmall(10 * dimensions + 2 * cells);
        }
    }

    /// <summary>
    /// A state's weight is its share in the range of each cost and of each limit that cuts the box, and in the weights of the next states.
    /// Ranges make it free of units.
    /// </summary>
    private void Weigh(int index)
    {
        Stage stage = stages[index];
        Grid grid = Grids[index];
        Grid next = Grids[index + 1];
        double* centre = stackalloc double[Most];
        double* radius = stackalloc double[Most];
        double* weights = stackalloc double[Most];
        for (int j = 0; j < stage.Dimensions; j++)
        {
            centre[j] = (grid.Low[j] + grid.High[j]) / 2;
            radius[j] = (grid.High[j] - grid.Low[j]) / 2;
            grid.Weights[j] = 0;
        }

        foreach (Piece piece in stage.Pieces)
        {
            new Span<double>(weights, Most).Clear();
            WeighCosts(piece, centre, radius, weights);
            for (int row = piece.FirstRow; row < piece.FormCount; row++)
            {
                double spread = piece.Spread(piece.Form(row), radius);
                AddWeights(piece, piece.Form(row), Math.Abs(piece.At(piece.Form(row), centre)) < spread ? 1 / spread : 0, weights);
            }

            for (int i = 0; i < piece.NextDimensions; i++)
            {
                double middle = piece.At(piece.Next(i), centre);
                double spread = piece.Spread(piece.Next(i), radius);
                bool isCut = Math.Abs(middle - piece.NextLow[i]) < spread || Math.Abs(middle - piece.NextHigh[i]) < spread;
                AddWeights(piece, piece.Next(i), next.Weights[i] + (isCut ? 1 / spread : 0), weights);
            }

            for (int j = 0; j < stage.Dimensions; j++)
            {
                grid.Weights[j] = double.MaxNative(grid.Weights[j], weights[j]);
            }

            meter.SpendSmall(3 * piece.Work);
        }
    }

    private static void WeighCosts(Piece piece, double* centre, double* radius, double* weights)
    {
        double total = piece.Spread(piece.Linear, radius) + 1 / Ledger.Largest;
        foreach (ref readonly Piece.Curve curve in piece.Curves.AsSpan())
        {
            total += Bend(piece, curve, centre, radius) * piece.Spread(piece.Form(curve.Left), radius);
        }

        AddWeights(piece, piece.Linear, 1 / total, weights);
        foreach (ref readonly Piece.Curve curve in piece.Curves.AsSpan())
        {
            AddWeights(piece, piece.Form(curve.Left), Bend(piece, curve, centre, radius) / total, weights);
        }
    }

    /// <summary>How much a curve's slope changes across the box.</summary>
    private static double Bend(Piece piece, in Piece.Curve curve, double* centre, double* radius)
    {
        double spread = piece.Spread(piece.Form(curve.Right), radius);
        bool isReached = piece.At(piece.Form(curve.Left), centre) + spread > 0;
        return Math.Abs(curve.Weight) * (curve.Kind != CostKind.PositivePart ? spread : isReached ? 1 : 0);
    }

    private static void AddWeights(Piece piece, double* form, double factor, double* weights)
    {
        for (int j = 0; j < piece.Dimensions; j++)
        {
            weights[j] += factor * Math.Abs(form[j]);
        }
    }
}

using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Control.Runtime.Modeling;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// A lower bound on a smooth cost to go, from its values at the knots of a lattice. It ignores the limits on continuous variables, and is
/// then the least of quadratics, one for each sequence of pieces. Less xᵀPx it is concave, so its multilinear interpolation, less
/// Σ Pⱼⱼ × the variance of rounding xⱼ to a knot, is below it. A backward recursion applies that at each stage.
/// </summary>
internal sealed unsafe class KnotValues
{
    /// <summary>A point lies between 2ⁿ knots.</summary>
    public const int MostDimensions = 5;

    private const int Lanes = 4;

    /// <summary>The share of their sizes by which boxes are widened and values lowered, for rounding.</summary>
    private const double Rounding = 1e-13;

    private readonly Stage[] stages;
    private readonly WorkMeter meter;
    private readonly Curvature curvature;
    private readonly Axis[][] axes;

    /// <summary>By stage and knot, the value of each memory.</summary>
    private readonly AlignedArray<double>[] values;

    /// <summary>The value of each arrival from the knots in hand, one in each lane.</summary>
    private readonly AlignedArray<double> arrivals;

    /// <summary>A lower bound on the cost from each stage on, for any state of its box.</summary>
    private readonly double[] floors;

    public KnotValues(Stage[] stages, int capacity, WorkMeter meter)
    {
        this.stages = stages;
        this.meter = meter;
        Capacity = capacity;
        WorkPerKnot = stages.Sum(Work);
        curvature = new Curvature(stages, meter);
        axes = [.. stages.Select(stage => stage.State.Select(_ => new Axis(capacity)).ToArray()), []];
        int Length(Stage stage) => (stage.Dimensions == 0 ? Lanes : capacity + Lanes) * stage.Memories.Length + Lanes;
        values = [.. stages.Select(stage => new AlignedArray<double>(Length(stage))), new(Lanes)];
        arrivals = new AlignedArray<double>(Lanes * (stages.Max(stage => stage.ArrivalCount) + Lanes));
        floors = new double[stages.Length + 1];
    }

    /// <summary>The most knots of a stage.</summary>
    public int Capacity { get; }

    /// <summary>The work of one more knot at each stage, in thousandths of a unit.</summary>
    public long WorkPerKnot { get; }

    /// <summary>A kink has no bound on its curvature.</summary>
    public static bool Suits(Stage[] stages) =>
        stages.All(stage => stage.Dimensions <= MostDimensions
            && stage.Pieces.SelectMany(piece => piece.Curves).All(curve => curve.Kind != CostKind.PositivePart));

    public static long BytesPerKnot(Stage[] stages) => stages.Sum(stage => 8L * (stage.Memories.Length + stage.Dimensions));

    /// <summary>Finds boxes from which no piece leads out of the next. Returns false if they are too large to compute with.</summary>
    public bool Load()
    {
        curvature.Load();
        double* centre = stackalloc double[MostDimensions];
        double* radius = stackalloc double[MostDimensions];
        double size = 0;
        for (int index = 0; index < stages.Length; index++)
        {
            Stage stage = stages[index];
            for (int j = 0; j < stage.Dimensions; j++)
            {
                Axis axis = axes[index][j];
                centre[j] = (axis.Low + axis.High) / 2;
                radius[j] = (axis.High - axis.Low) / 2 + Rounding * (Math.Abs(axis.Low) + Math.Abs(axis.High));
                size += Math.Abs(centre[j]) + radius[j] + Math.Abs(curvature.Diagonals[index][j]) * radius[j] * radius[j];
            }

            floors[index] = Enclose(stage, centre, radius, axes[index + 1]);
        }

        for (int index = stages.Length - 1; index >= 0; index--)
        {
            floors[index] += floors[index + 1];
        }

        return size + Math.Abs(floors[0]) < Ledger.Largest;
    }

    /// <summary>
    /// Fills a lattice of at most so many knots a stage, closest where the beam was. Returns false if the budget ends first.
    /// </summary>
    /// <param name="knots">At least 2ⁿ.</param>
    /// <param name="clouds">Where the nodes of each stage were.</param>
    /// <param name="grids">The weights of the states.</param>
    public bool Fill(int knots, Cloud[] clouds, Grid[] grids)
    {
        double* x = stackalloc double[MostDimensions];
        double paths = 1;
        for (int index = 0; index < stages.Length; paths *= stages[index++].MostEdges)
        {
            Divide(index, (int)Math.Min(knots, paths), clouds[index], grids[index].Weights);
        }

        for (int index = stages.Length - 1; index > 0; index--)
        {
            Stage stage = stages[index];
            long work = Lanes * Work(stage);
            int count = 1;
            foreach (Axis axis in axes[index])
            {
                count *= axis.Intervals + 1;
            }

            for (int first = 0; first < count; first += Lanes)
            {
                for (int lane = 0; lane < Lanes; lane++)
                {
                    Position(axes[index], Math.Min(first + lane, count - 1), x);
                    Arrive(index, x, arrivals.Pointer + lane);
                }

                Choose(stage, values[index].Pointer + first * stage.Memories.Length);
                if (meter.SpendSmall(work))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>The bound for a node.</summary>
    [SkipLocalsInit]
    public double At(int index, int memory, double* x)
    {
        Corners corners;
        double sum = -Surround(index, x, &corners);
        double* first = values[index].Pointer + memory;
        for (int corner = 0; corner < corners.Count; corner++)
        {
            sum += first[corners.Offsets[corner]] * corners.Weights[corner];
        }

        return sum;
    }

    private static long Work(Stage stage) =>
        stage.Memories.Length + stage.Edges.Length / 4 + stage.ArrivalCount
            + stage.Pieces.Length * (stage.Pieces[0].Work + (4L << stage.NextState.Length));

    private static void Position(Axis[] axes, int knot, double* x)
    {
        for (int j = axes.Length - 1; j >= 0; j--)
        {
            (knot, int own) = Math.DivRem(knot, axes[j].Intervals + 1);
            x[j] = axes[j][own];
        }
    }

    /// <summary>Sets the next boxes around the images of a box, and returns the least cost of the stage.</summary>
    private double Enclose(Stage stage, double* centre, double* radius, Axis[] next)
    {
        double least = double.PositiveInfinity;
        for (int number = 0; number < stage.Pieces.Length; number++)
        {
            Piece piece = stage.Pieces[number];
            least = Math.Min(least, stage.LeastEdgeCosts[number] + piece.LeastCost(centre, radius));
            for (int i = 0; i < next.Length; i++)
            {
                double middle = piece.At(piece.Next(i), centre);
                double spread = piece.Spread(piece.Next(i), radius) + Rounding * piece.NextConstantSize(i);
                next[i].Low = number == 0 ? middle - spread : Math.Min(next[i].Low, middle - spread);
                next[i].High = number == 0 ? middle + spread : Math.Max(next[i].High, middle + spread);
            }

            meter.SpendSmall(2 * piece.Work);
        }

        return least - Rounding * Math.Abs(least);
    }

    /// <summary>Gives the next interval to the axis whose intervals lose most, while the knots last.</summary>
    private void Divide(int index, int knots, Cloud cloud, double[] weights)
    {
        Axis[] own = axes[index];
        Span<int> intervals = stackalloc int[MostDimensions];
        Span<double> lengths = stackalloc double[MostDimensions];
        intervals.Fill(1);
        for (int j = 0; j < own.Length; j++)
        {
            // A beam that has not spread in some state must not leave the rest of its box without knots.
            own[j].Focus(cloud.Mean[j], Math.Max(cloud.Deviation[j], (own[j].High - own[j].Low) / 100));
            lengths[j] = own[j].Length * (curvature.Diagonals[index][j] > 0 ? Math.Sqrt(curvature.Diagonals[index][j]) : weights[j]);
        }

        for (long count = 1L << own.Length; ;)
        {
            int found = -1;
            for (int j = 0; j < own.Length; j++)
            {
                bool fits = count / (intervals[j] + 1) * (intervals[j] + 2 + intervals[j] / 8) <= knots;
                found = fits && lengths[j] / intervals[j] > (found < 0 ? 0 : lengths[found] / intervals[found]) ? j : found;
            }

            if (found < 0)
            {
                break;
            }

            count /= intervals[found] + 1;
            intervals[found] += 1 + intervals[found] / 8;
            count *= intervals[found] + 1;
        }

        for (int j = 0; j < own.Length; j++)
        {
            own[j].Divide(intervals[j]);
        }
    }

    /// <summary>Finds the knots around a point, with their weights. Returns what interpolation may overstate.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Surround(int index, double* x, Corners* corners)
    {
        Axis[] own = axes[index];
        double[] diagonal = curvature.Diagonals[index];
        double loss = 0;
        int count = 1;
        int stride = index < stages.Length ? stages[index].Memories.Length : 1;
        corners->Offsets[0] = 0;
        corners->Weights[0] = 1;
        for (int j = own.Length - 1; j >= 0; j--)
        {
            int offset = stride * own[j].Locate(x[j], out double share, out double variance);
            loss += diagonal[j] * variance;
            for (int corner = 0; corner < count; corner++)
            {
                // No weight is zero, which would turn an infinite value into NaN.
                corners->Offsets[count + corner] = (corners->Offsets[corner] += offset) + stride;
                corners->Weights[count + corner] = corners->Weights[corner] * (share + 1e-30);
                corners->Weights[corner] *= 1 - share + 1e-30;
            }

            count *= 2;
            stride *= own[j].Intervals + 1;
        }

        corners->Count = count;
        return loss;
    }

    /// <summary>From a knot, the cost through each piece to each of its next memories. Writes them to one lane of the arrivals.</summary>
    [SkipLocalsInit]
    private void Arrive(int index, double* x, double* lane)
    {
        Stage stage = stages[index];
        double* next = stackalloc double[MostDimensions];
        double* later = values[index + 1];
        Vector256<double> floor = Vector256.Create(floors[index + 1]);
        Corners corners;
        for (int number = 0; number < stage.Pieces.Length; number++)
        {
            Piece piece = stage.Pieces[number];
            for (int i = 0; i < piece.NextDimensions; i++)
            {
                next[i] = piece.At(piece.Next(i), x);
            }

            Vector256<double> cost = Vector256.Create(piece.Cost(x));
            double loss = Surround(index + 1, next, &corners);
            (int first, int count, int start) = stage.Runs[number];
            for (int done = 0; done < count; done += Lanes)
            {
                Vector256<double> sum = Vector256.Create(-loss);
                for (int corner = 0; corner < corners.Count; corner++)
                {
                    sum += Vector256.Load(later + corners.Offsets[corner] + first + done) * corners.Weights[corner];
                }

                // What is written past the end of a run is overwritten by the next piece.
                Scatter(cost + Vector256.MaxNative(sum, floor), lane + (start + done) * Lanes, Lanes);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(Vector256<double> values, double* target, int stride)
    {
        target[0] = values[0];
        target[stride] = values[1];
        target[2 * stride] = values[2];
        target[3 * stride] = values[3];
    }

    /// <summary>The cheapest edge of each memory, for the knots in hand.</summary>
    private void Choose(Stage stage, double* target)
    {
        var through = (Vector256<double>*)arrivals.Pointer;
        fixed (double* costs = stage.EdgeCosts)
        fixed (int* arrivalOf = stage.ArrivalOf, firstEdge = stage.FirstEdge)
        {
            for (int memory = 0; memory < stage.Memories.Length; memory++)
            {
                Vector256<double> least = Vector256.Create(double.PositiveInfinity);
                for (nint edge = firstEdge[memory], end = firstEdge[memory + 1]; edge < end; edge++)
                {
                    least = Vector256.MinNative(least, through[arrivalOf[edge]] + Vector256.Create(costs[edge]));
                }

                Scatter(Vector256.MinNative(least * (1 - Rounding), least * (1 + Rounding)), target + memory, stage.Memories.Length);
            }
        }
    }

    private struct Corners
    {
        public fixed double Weights[1 << MostDimensions];
        public fixed int Offsets[1 << MostDimensions];
        public int Count;
    }
}

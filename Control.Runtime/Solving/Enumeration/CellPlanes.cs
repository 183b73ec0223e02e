using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Control.Runtime.Simd;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// For each cell of the tube and each memory, a plane below the cost that is still to come, by a backward recursion. One plane is put
/// below all those that a piece's image meets, and pulled back through the piece. The least over a memory's edges is concave, so a plane
/// that is below it at the cell's corners is below it throughout. The loss falls with the square of a cell's width where the cost is
/// smooth.
/// </summary>
internal sealed unsafe class CellPlanes
{
    /// <summary>A cell has 2ⁿ corners.</summary>
    public const int MostDimensions = 6;

    private const int Lanes = 4;

    /// <summary>Each plane is lowered by this share of its size, for the rounding in making it and in reading it.</summary>
    private const double Rounding = 64 * Ledger.Ulp;

    private readonly Stage[] stages;
    private readonly Tube tube;
    private readonly WorkMeter meter;

    /// <summary>
    /// By stage and cell: every memory's value at the centre, then every memory's slope for each dimension, per cell width.
    /// </summary>
    private readonly AlignedArray<double>[] planes;

    /// <summary>The value of each arrival at each corner of the cell in hand.</summary>
    private readonly AlignedArray<double> corners;

    /// <summary>For each dimension, ±½ by corner.</summary>
    private readonly AlignedArray<double> sides = new(MostDimensions << MostDimensions);
    private readonly AlignedArray<int> covered;

    public CellPlanes(Stage[] stages, Tube tube, WorkMeter meter)
    {
        this.stages = stages;
        this.tube = tube;
        this.meter = meter;
        int Length(Stage stage) => (stage.Dimensions == 0 ? 1 : tube.Capacity) * PlaneLength(stage) + Lanes;
        planes = [.. stages.Select(stage => new AlignedArray<double>(Length(stage))), new(Lanes)];
        corners = new AlignedArray<double>(stages.Max(stage => stage.ArrivalCount * CornerCount(stage)));
        covered = new AlignedArray<int>(tube.Capacity);
        for (int i = 0; i < sides.Length; i++)
        {
            sides[i] = ((i >> (i >> MostDimensions)) & 1) - 0.5;
        }
    }

    /// <summary>The memory for one more cell at each stage, with the tube's.</summary>
    public static long BytesPerCell(Stage[] stages) =>
        8 * (Tube.ImageLength(stages) + stages.Sum(stage => PlaneLength(stage) + stage.Dimensions + 1L));

    /// <summary>The bound for a node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(int index, int memory, double* x, double* offset)
    {
        if (index == stages.Length)
        {
            return 0;
        }

        Grid grid = tube.Grids[index];
        int cell = grid.Locate(x, offset);
        if (grid.Reach[cell] == double.PositiveInfinity)
        {
            return double.PositiveInfinity;
        }

        int memories = stages[index].Memories.Length;
        int dimensions = stages[index].Dimensions;
        double* plane = planes[index].Pointer + cell * memories * (dimensions + 1) + memory;
        double value = plane[0];
        for (int j = 0; j < dimensions; j++)
        {
            value += plane[(j + 1) * memories] * offset[j];
        }

        return value;
    }

    /// <summary>Fills the planes of the tube as it is laid, and raises its floors. Returns false if the budget ends first.</summary>
    public bool Fill()
    {
        double* centre = stackalloc double[MostDimensions];
        for (int index = stages.Length - 1; index >= 0; index--)
        {
            Stage stage = stages[index];
            Grid grid = tube.Grids[index];
            double floor = double.PositiveInfinity;
            for (int cell = 0; cell < grid.Cells; cell++)
            {
                if (grid.Reach[cell] == double.PositiveInfinity)
                {
                    continue;
                }

                grid.Centre(cell, centre);
                long work = (stage.Edges.Length + 8L * stage.Memories.Length * (2 + stage.Dimensions)) * CornerCount(stage) / Lanes / 2;
                for (int piece = 0; piece < stage.Pieces.Length; piece++)
                {
                    work += PullBack(index, piece, centre);
                }

                floor = Math.Min(floor, Fit(index, planes[index].Pointer + cell * PlaneLength(stage)));
                if (meter.SpendSmall(work))
                {
                    return false;
                }
            }

            tube.Floors[index] = floor > tube.Floors[index] ? floor : tube.Floors[index];
        }

        return true;
    }

    private static int PlaneLength(Stage stage) => stage.Memories.Length * (stage.Dimensions + 1);

    private static int CornerCount(Stage stage) => Math.Max(Lanes, 1 << stage.Dimensions);

    private Vector256<double> Sides(int dimension, int corner) => Vector256.Load(sides.Pointer + (dimension << MostDimensions) + corner);

    /// <summary>Writes the corners of a piece's arrivals. Returns the work, in thousandths of a unit.</summary>
    [SkipLocalsInit]
    private int PullBack(int index, int number, double* centre)
    {
        Stage stage = stages[index];
        Piece piece = stage.Pieces[number];
        Grid grid = tube.Grids[index];
        Grid next = tube.Grids[index + 1];
        Arrivals run = stage.Runs[number];
        int cornerCount = CornerCount(stage);
        double* target = corners.Pointer + run.Start * cornerCount;
        double* low = stackalloc double[MostDimensions];
        double* high = stackalloc double[MostDimensions];
        bool isOpen = stage.LeastEdgeCosts[number] < double.PositiveInfinity && piece.Image(centre, grid.Radius, low, high);
        int cells = isOpen ? next.Cover(low, high, covered) : 0;
        if (cells == 0)
        {
            new Span<double>(target, run.Count * cornerCount).Fill(double.PositiveInfinity);
            return piece.Work;
        }

        double* tangent = stackalloc double[MostDimensions];
        double* image = stackalloc double[MostDimensions];
        double cost = piece.Tangent(centre, grid.Radius, tangent);
        for (int i = 0; i < piece.NextDimensions; i++)
        {
            image[i] = (piece.At(piece.Next(i), centre) - next.Low[i]) * next.Scale(i);
        }

        Vector256<double>* slopes = stackalloc Vector256<double>[MostDimensions];
        Vector256<double>* pulled = stackalloc Vector256<double>[MostDimensions + 1];
        for (int done = 0; done < run.Count; done += Lanes)
        {
            pulled[0] = Underlay(index + 1, run.First + done, cells, low, high, image, slopes) + Vector256.Create(cost);
            for (int j = 0; j < piece.Dimensions; j++)
            {
                Vector256<double> slope = Vector256.Create(tangent[j]);
                for (int i = 0; i < piece.NextDimensions; i++)
                {
                    slope += slopes[i] * (next.Scale(i) * piece.Next(i)[j]);
                }

                pulled[j + 1] = slope * grid.Width[j];
            }

            for (int lane = 0; lane < Lanes && done + lane < run.Count; lane++)
            {
                WriteCorners((double*)pulled + lane, piece.Dimensions, cornerCount, target + (done + lane) * cornerCount);
            }
        }

        return 2 * piece.Work
            + (run.Count + Lanes - 1) / Lanes * (cells * (2 + 4 * piece.NextDimensions) + cornerCount * (1 + piece.Dimensions));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void WriteCorners(double* plane, int dimensions, int cornerCount, double* target)
    {
        for (int corner = 0; corner < cornerCount; corner += Lanes)
        {
            Vector256<double> value = Vector256.Create(plane[0]);
            for (int j = 0; j < dimensions; j++)
            {
                value += Sides(j, corner) * plane[(j + 1) * Lanes];
            }

            value.Store(target + corner);
        }
    }

    /// <summary>
    /// For four memories, a plane below those of the covered cells within a box. Its slope is their mean by volume. Returns its value at
    /// the image of the centre, which is +∞ where none of the cells leads to a plan.
    /// </summary>
    private Vector256<double> Underlay(
        int index, int memory, int cells, double* low, double* high, double* image, Vector256<double>* slopes)
    {
        Grid grid = tube.Grids[index];
        int dimensions = grid.Low.Length;
        int memories = index < stages.Length ? stages[index].Memories.Length : 1;
        double* first = planes[index].Pointer + memory;
        Vector256<double> infinity = Vector256.Create(double.PositiveInfinity);
        Vector256<double> total = Vector256.Create(1 / Ledger.Largest);
        for (int i = 0; i < dimensions; i++)
        {
            slopes[i] = Vector256<double>.Zero;
        }

        int live = 0;
        for (int k = 0; k < cells; k++)
        {
            int cell = covered[k];
            if (grid.Reach[cell] == double.PositiveInfinity)
            {
                continue;
            }

            covered[k] = covered[live];
            covered[live++] = cell;
            double* plane = first + cell * memories * (dimensions + 1);
            double* middle = grid.Middle(cell);
            double volume = 1;
            for (int i = 0; i < dimensions; i++)
            {
                volume *= double.MinNative(high[i], middle[i] + 0.5) - double.MaxNative(low[i], middle[i] - 0.5) + 1e-9;
            }

            Vector256<double> weight = Vector256.Create(volume) & Vector256.LessThan(Vector256.Load(plane), infinity);
            total += weight;
            for (int i = 0; i < dimensions; i++)
            {
                slopes[i] += weight * Vector256.Load(plane + (i + 1) * memories);
            }
        }

        total = Vector256<double>.One / total;
        for (int i = 0; i < dimensions; i++)
        {
            slopes[i] *= total;
        }

        Vector256<double> least = infinity;
        for (int k = 0; k < live; k++)
        {
            double* plane = first + covered[k] * memories * (dimensions + 1);
            double* middle = grid.Middle(covered[k]);
            Vector256<double> value = Vector256.Load(plane);
            for (int i = 0; i < dimensions; i++)
            {
                Vector256<double> own = Vector256.Load(plane + (i + 1) * memories);
                Vector256<double> lean = own - slopes[i];
                double from = double.MaxNative(low[i], middle[i] - 0.5) - image[i];
                double to = double.MinNative(high[i], middle[i] + 0.5) - image[i];
                value += own * (image[i] - middle[i]) + Vector256.MinNative(lean * from, lean * to);
            }

            least = Vector256.MinNative(least, value);
        }

        return least;
    }

    /// <summary>Writes each memory's plane from the corners of the arrivals. Returns the least value in the cell.</summary>
    [SkipLocalsInit]
    private double Fit(int index, double* plane)
    {
        Stage stage = stages[index];
        int memories = stage.Memories.Length;
        int dimensions = stage.Dimensions;
        int cornerCount = CornerCount(stage);
        double* least = stackalloc double[1 << MostDimensions];
        Vector256<double> floor = Vector256.Create(double.PositiveInfinity);
        for (int memory = 0; memory < memories; memory++, plane++)
        {
            ReadOnlySpan<double> costs = stage.EdgeCosts.AsSpan(stage.FirstEdge[memory]..stage.FirstEdge[memory + 1]);
            ReadOnlySpan<int> arrivals = stage.ArrivalOf.AsSpan(stage.FirstEdge[memory], costs.Length);
            for (int corner = 0; corner < cornerCount; corner += Lanes)
            {
                Vector256<double> value = Vector256.Create(double.PositiveInfinity);
                for (int edge = 0; edge < costs.Length; edge++)
                {
                    Vector256<double> arrival = Vector256.Load(corners.Pointer + arrivals[edge] * cornerCount + corner);
                    value = Vector256.MinNative(value, arrival + Vector256.Create(costs[edge]));
                }

                value.Store(least + corner);
                floor = Vector256.MinNative(floor, value);
            }

            bool isOpen = least[0] < double.PositiveInfinity;
            double size = isOpen ? Math.Abs(least[0]) : 0;
            for (int j = 0; j < dimensions; j++)
            {
                Vector256<double> sum = Vector256<double>.Zero;
                for (int corner = 0; corner < cornerCount; corner += Lanes)
                {
                    sum += Vector256.Load(least + corner) * Sides(j, corner);
                }

                double slope = isOpen ? Vector256.Sum(sum) * (4.0 / cornerCount) : 0;
                for (int corner = 0; corner < cornerCount; corner += Lanes)
                {
                    (Vector256.Load(least + corner) - Sides(j, corner) * slope).Store(least + corner);
                }

                plane[(j + 1) * memories] = slope;
                size += Math.Abs(slope);
            }

            plane[0] = Least(least, cornerCount) - Rounding * size;
        }

        floor.Store(least);
        return Least(least, Lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Least(double* values, int count)
    {
        Vector256<double> least = Vector256.Load(values);
        for (int i = Lanes; i < count; i += Lanes)
        {
            least = Vector256.MinNative(least, Vector256.Load(values + i));
        }

        Vector128<double> pair = Vector128.MinNative(least.GetLower(), least.GetUpper());
        return double.MinNative(pair[0], pair[1]);
    }
}

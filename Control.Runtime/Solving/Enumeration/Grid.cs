using System.Runtime.CompilerServices;
using Control.Runtime.Simd;

namespace Control.Runtime.Solving.Enumeration;

/// <summary>
/// Equal cells over a box of one stage's continuous states. In its own coordinates, cell k of a dimension runs from k to k + 1.
/// </summary>
internal sealed unsafe class Grid(int dimensions, int capacity)
{
    /// <summary>A cell is taken to be wider by this share of its states' sizes, so that no rounding carries a state out of it.</summary>
    private const double Padding = 1e-13;

    private readonly int[] counts = new int[dimensions];
    private readonly double[] scales = new double[dimensions];
    private readonly AlignedArray<double> radius = new(dimensions);
    private readonly AlignedArray<double> middles = new(dimensions * capacity);

    public int Cells { get; private set; }

    public double[] Low { get; } = new double[dimensions];

    public double[] High { get; } = new double[dimensions];

    public double[] Width { get; } = new double[dimensions];

    /// <summary>How much a unit of each state matters; the cells are shortest where it matters most.</summary>
    public double[] Weights { get; } = new double[dimensions];

    /// <summary>A lower bound on the cost of reaching each cell; +∞ if no plan below the cutoff passes through it.</summary>
    public double[] Reach { get; } = new double[capacity];

    /// <summary>Half a cell's width, with its padding.</summary>
    public double* Radius => radius;

    /// <summary>A cell's centre, in the grid's coordinates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double* Middle(int cell) => middles.Pointer + cell * dimensions;

    public double Scale(int dimension) => scales[dimension];

    public void Centre(int cell, double* x)
    {
        for (int j = 0; j < dimensions; j++)
        {
            x[j] = Low[j] + Middle(cell)[j] * Width[j];
        }
    }

    /// <summary>Divides the box from <see cref="Low"/> to <see cref="High"/> into at most so many cells, none of them reached.</summary>
    public void Divide(int most, double[] sizes)
    {
        Array.Fill(counts, 1);
        Cells = 1;
        for (int j = Coarsest(most); j >= 0; j = Coarsest(most))
        {
            Cells /= counts[j];
            counts[j] += 1 + counts[j] / 8;
            Cells *= counts[j];
        }

        for (int j = 0, run = Cells; j < dimensions; j++)
        {
            Width[j] = Math.Max((High[j] - Low[j]) / counts[j], 1 / Ledger.Largest);
            scales[j] = 1 / Width[j];
            radius[j] = Width[j] / 2 + Padding * (Math.Abs(Low[j]) + Math.Abs(High[j]) + sizes[j]);
            run /= counts[j];
            for (int cell = 0; cell < Cells; cell++)
            {
                Middle(cell)[j] = cell / run % counts[j] + 0.5;
            }
        }

        Reach.AsSpan(0, Cells).Fill(double.PositiveInfinity);
    }

    /// <summary>The cell of a state, and its place from that cell's centre in cell widths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Locate(double* x, double* offset)
    {
        int cell = 0;
        for (int j = 0; j < counts.Length; j++)
        {
            double at = (x[j] - Low[j]) * scales[j];
            int index = Index(at, j);
            offset[j] = at - index - 0.5;
            cell = cell * counts[j] + index;
        }

        return cell;
    }

    /// <summary>
    /// Turns a box into the grid's coordinates, cut to the grid, and lists the cells that it meets. Returns their count.
    /// </summary>
    public int Cover(double* low, double* high, int* cells)
    {
        int count = 1;
        cells[0] = 0;
        for (int j = 0; j < counts.Length; j++)
        {
            if (high[j] < Low[j] || low[j] > High[j])
            {
                return 0;
            }

            low[j] = double.MaxNative((low[j] - Low[j]) * scales[j], 0);
            high[j] = double.MinNative((high[j] - Low[j]) * scales[j], counts[j]);
            int first = Index(low[j], j);
            int run = Math.Max(Index(high[j], j) - first, 0) + 1;
            for (int i = count - 1; i >= 0; i--)
            {
                int start = cells[i] * counts[j] + first;
                for (int k = 0; k < run; k++)
                {
                    cells[i * run + k] = start + k;
                }
            }

            count *= run;
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Index(double at, int dimension) => Math.Min(Math.Max(double.ConvertToIntegerNative<int>(at), 0), counts[dimension] - 1);

    /// <summary>The dimension whose cells are longest by weight, if there is room to split it further; otherwise −1.</summary>
    private int Coarsest(int most)
    {
        int found = -1;
        double longest = 0;
        for (int j = 0; j < dimensions; j++)
        {
            double length = (High[j] - Low[j]) * Weights[j] / counts[j];
            if (length > longest && (long)Cells / counts[j] * (counts[j] + 1 + counts[j] / 8) <= Math.Min(most, capacity))
            {
                found = j;
                longest = length;
            }
        }

        return found;
    }
}

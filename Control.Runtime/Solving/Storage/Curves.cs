using System.Runtime.CompilerServices;

namespace Control.Runtime.Solving.Storage;

/// <summary>A corner of a convex, piecewise-quadratic curve, with the slopes on its two sides and the curvature to its right.</summary>
internal record struct Vertex(double At, double Value, double Left, double Right, double Curvature)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double ValueAt(double x) => Value + (x - At) * (Right + 0.5 * Curvature * (x - At));
}

/// <summary>For each variant of each block, its least cost as a function of its port, and the columns' values that give it.</summary>
internal sealed class Curves
{
    private readonly Vertex[] vertices;
    private readonly double[] points;
    private readonly Extent[] extents;
    private int vertexCount;
    private int pointCount;

    public Curves(Chain chain)
    {
        int count = 0;
        foreach (Block block in chain.Blocks)
        {
            block.FirstCurve = count;
            count += block.Variants;
        }

        extents = new Extent[count];
        vertices = GC.AllocateUninitializedArray<Vertex>(chain.Blocks.Sum(block => block.Variants * block.MostVertices));
        points = GC.AllocateUninitializedArray<double>(chain.Blocks.Sum(block => block.Variants * block.MostVertices * block.Columns));
    }

    /// <summary>Where the next curve goes.</summary>
    public (int Vertices, int Points) End
    {
        get => (vertexCount, pointCount);
        set => (vertexCount, pointCount) = value;
    }

    /// <summary>Empty where the variant is infeasible, or has not been traced.</summary>
    public Span<Vertex> this[Block block, int variant]
    {
        get
        {
            Extent extent = extents[block.FirstCurve + variant];
            return vertices.AsSpan(extent.First, extent.Count);
        }
    }

    public static long Bytes(Chain chain) =>
        chain.Blocks.Sum(block => (long)block.Variants * block.MostVertices * (40 + 8 * block.Columns));

    /// <summary>The last vertex that is not beyond x, or the first.</summary>
    public static int Locate(ReadOnlySpan<Vertex> curve, double x)
    {
        int index = 0;
        while (index + 1 < curve.Length && curve[index + 1].At <= x)
        {
            index++;
        }

        return index;
    }

    /// <summary>Whether the curve is the same constant all over its range.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsFlat(ReadOnlySpan<Vertex> curve) => curve.Length == 1 || (curve[0].Right == 0 && curve[^1].Left == 0);

    /// <summary>Whether a curve has been begun since its block was cleared.</summary>
    public bool Has(Block block, int variant) => extents[block.FirstCurve + variant].IsBegun;

    /// <summary>Empties a block's curves. Their room comes back when <see cref="End"/> is set.</summary>
    public void Clear(Block block) => Array.Clear(extents, block.FirstCurve, block.Variants);

    public void Begin(Block block, int variant) => extents[block.FirstCurve + variant] = new Extent(vertexCount, 0, pointCount, true);

    /// <summary>Empties the curve begun last.</summary>
    public void Discard(Block block, int variant)
    {
        ref Extent extent = ref extents[block.FirstCurve + variant];
        vertexCount = extent.First;
        pointCount = extent.FirstPoint;
        extent.Count = 0;
    }

    /// <summary>Appends to the curve begun last. Returns false if there is no room.</summary>
    public bool Append(Block block, int variant, Vertex vertex, ReadOnlySpan<Coordinate> columns)
    {
        if (vertexCount == vertices.Length || pointCount + columns.Length > points.Length)
        {
            return false;
        }

        extents[block.FirstCurve + variant].Count++;
        vertices[vertexCount++] = vertex;
        foreach (ref readonly Coordinate column in columns)
        {
            points[pointCount++] = column.Value;
        }

        return true;
    }

    /// <summary>
    /// Writes the best values of a block's variables for a value of its port, or for the nearest that it can have. Returns that.
    /// </summary>
    public double Read(Block block, int variant, double port, int[] variables, Span<double> values)
    {
        ReadOnlySpan<Vertex> curve = this[block, variant];
        port = Math.Min(Math.Max(port, curve[0].At), curve[^1].At);
        int near = Locate(curve, port), far = Math.Min(near + 1, curve.Length - 1);
        if (curve[far].At - port < port - curve[near].At)
        {
            (near, far) = (far, near);
        }

        double share = far == near ? 0 : (port - curve[near].At) / (curve[far].At - curve[near].At);
        ReadOnlySpan<double> own = points.AsSpan(extents[block.FirstCurve + variant].FirstPoint);
        for (int j = 0; j < variables.Length; j++)
        {
            double start = own[near * variables.Length + j];
            values[variables[j]] = start + share * (own[far * variables.Length + j] - start);
        }

        return port;
    }

    private record struct Extent(int First, int Count, int FirstPoint, bool IsBegun);
}

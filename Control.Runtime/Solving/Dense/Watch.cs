using System.Numerics;

namespace Control.Runtime.Solving.Dense;

/// <summary>
/// The stretches of a block that hold its active and violated rows. Most limits of a long horizon are far from tight, so a solve follows
/// these alone until they are all met, and only then looks at the rest again.
/// </summary>
internal sealed unsafe class Watch(int width)
{
    private const int Chunk = 32;

    private readonly bool[] isWatched = new bool[(width + Chunk - 1) / Chunk];
    private readonly (int From, int Length)[] stretches = new (int, int)[width / Chunk + 1];
    private int count;

    /// <summary>Empty while all rows are followed.</summary>
    public ReadOnlySpan<(int From, int Length)> Stretches => stretches.AsSpan(0, count);

    /// <summary>The rows in them.</summary>
    public int Width { get; private set; }

    public void Clear() => count = 0;

    /// <summary>
    /// Watches the rows with a positive score and the active ones, unless they are spread over half of the block. Returns its work.
    /// </summary>
    public int Choose(double* scores, ReadOnlySpan<int> active, int firstRow)
    {
        Array.Clear(isWatched);
        foreach (int row in active)
        {
            isWatched[(row - firstRow) / Chunk] = true;
        }

        for (int at = 0; at < width; at += Vector<double>.Count)
        {
            if (Vector.GreaterThanAny(Vector.Load(scores + at), default))
            {
                isWatched[at / Chunk] = true;
            }
        }

        count = Width = 0;
        for (int chunk = 0; chunk < isWatched.Length; chunk++)
        {
            int length = isWatched[chunk] ? Math.Min(Chunk, width - chunk * Chunk) : 0;
            Width += length;
            if (length > 0 && chunk > 0 && isWatched[chunk - 1])
            {
                stretches[count - 1].Length += length;
            }
            else if (length > 0)
            {
                stretches[count++] = (chunk * Chunk, length);
            }
        }

        count = 2 * Width <= width ? count : 0;
        return active.Length + width / 4;
    }
}

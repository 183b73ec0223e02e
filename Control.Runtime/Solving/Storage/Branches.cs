namespace Control.Runtime.Solving.Storage;

/// <summary>The decisions on the way to a node of a search tree, each that a mode has, or has not, a value at a stage.</summary>
internal sealed class Branches(Chain chain)
{
    private const int Deepest = 64;

    private readonly Branch[] taken = new Branch[Deepest];
    private int count;

    public bool IsFull => count == Deepest;

    public void Push(Branch branch) => taken[count++] = branch;

    public void Pop() => count--;

    public bool Allows(int stage, int combination)
    {
        foreach (Branch branch in taken.AsSpan(0, count))
        {
            if (branch.Stage == stage && !Allows(branch, combination))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether a path, as a combination of modes for each stage, meets them all.</summary>
    public bool Allows(ReadOnlySpan<int> path)
    {
        foreach (Branch branch in taken.AsSpan(0, count))
        {
            if (!Allows(branch, path[branch.Stage]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// A branch that the first of two different paths meets and the second does not, in the middle of their longest difference.
    /// </summary>
    public Branch Separate(ReadOnlySpan<int> first, ReadOnlySpan<int> second)
    {
        Branch chosen = default;
        int longest = 0;
        for (int mode = 0; mode < chain.Modes.Length; mode++)
        {
            for (int stage = 0, run = 0; stage < first.Length; stage++)
            {
                run = chain.ModeValues[first[stage]][mode] == chain.ModeValues[second[stage]][mode] ? 0 : run + 1;
                if (run > longest)
                {
                    longest = run;
                    chosen = new Branch(stage - run / 2, mode, chain.ModeValues[first[stage - run / 2]][mode], Has: true);
                }
            }
        }

        return chosen;
    }

    private bool Allows(Branch branch, int combination) => (chain.ModeValues[combination][branch.Mode] == branch.Value) == branch.Has;
}

/// <summary>That a mode has, or has not, the value of an index at a stage.</summary>
internal readonly record struct Branch(int Stage, int Mode, int Value, bool Has);

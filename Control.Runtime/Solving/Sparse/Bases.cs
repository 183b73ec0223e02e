using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Sparse;

/// <summary>
/// A ring of tableaus. A new base leaves the last one alone if a search may come back to it, as it would otherwise have to factor each
/// working set again on its way back up a tree.
/// </summary>
internal sealed class Bases
{
    /// <summary>
    /// A dive seldom needs more bases than this beside its first. Large ones would only crowd each other out of the caches.
    /// </summary>
    private const int Spares = 2;
    private const long MostBytes = 4 << 20;

    private readonly Tableau[] ring;
    private int index;
    private bool isMarked;

    public Bases(Structure structure, Func<Tableau> create)
    {
        Current = create();
        bool hasRing = structure.Choices.Length > 0 && Current.Bytes <= MostBytes;
        ring = [Current, .. Enumerable.Range(0, hasRing ? Spares : 0).Select(_ => create())];
    }

    public Tableau Current { get; private set; }

    /// <summary>Moves on to the tableau that is to take a new base.</summary>
    public Tableau Next()
    {
        index = isMarked ? (index + 1) % ring.Length : index;
        isMarked = false;
        return Current = ring[index];
    }

    public (int Base, TableauMark Updates) Mark()
    {
        isMarked = true;
        return (index, Current.Mark);
    }

    /// <summary>Goes back to a mark. Returns false if it needs a new base.</summary>
    public bool Return((int Base, TableauMark Updates) mark)
    {
        if (!ring[mark.Base].Return(mark.Updates))
        {
            return false;
        }

        index = mark.Base;
        isMarked = true;
        Current = ring[index];
        return true;
    }
}

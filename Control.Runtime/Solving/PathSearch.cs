using Control.Runtime.Modeling;
using Control.Runtime.Solving.Kernel;

namespace Control.Runtime.Solving;

/// <summary>A search step by step through time, for a class of models that needs no QP at its nodes.</summary>
internal abstract class PathSearch
{
    /// <summary>The class of models, in a few words for the user.</summary>
    public abstract string Class { get; }

    /// <summary>Whether it searches only a relaxation of the model, so that its first plans may be poor.</summary>
    public virtual bool IsRelaxation => false;

    /// <summary>
    /// The search for the class that a model falls into, or null. It allocates all that it will need, within the memory given.
    /// </summary>
    public static PathSearch? For(Model model, BestPlan best, WorkMeter meter, long memoryBytes, Completion completion)
    {
        // The modes act through one storage, and through nothing else.
        PathSearch? found = Storage.StorageSearch.Create(model, best, meter, memoryBytes, completion: null);

        // Every input is discrete, or follows from those that are.
        found ??= Enumeration.EnumerationSearch.TryCreate(model, best, meter, memoryBytes, completion);

        // They act through several storages, or there are ramps.
        found ??= Storage.StorageSearch.Create(model, best, meter, memoryBytes, completion);

        return found;
    }

    /// <summary>Takes note that the parameters have changed.</summary>
    public virtual void Reset()
    {
    }

    /// <summary>
    /// Offers its plans to the best plan, which may hold one already. Returns a lower bound on the cost of every plan that it has not ruled
    /// out: +∞ if none is below the cutoff, and −∞ if it knows nothing. It allocates nothing, and nothing outlasts a <see cref="Reset"/>.
    /// </summary>
    /// <param name="parameters">Finite, and of the right length.</param>
    /// <param name="guess">A finite plan that is likely to be nearly right, such as the last one shifted by a step; may be empty.</param>
    /// <param name="proves">
    /// Whether to go on until a proof or the end of the budget. Otherwise it stops once more work is unlikely to pay.
    /// </param>
    public abstract double Search(ReadOnlySpan<double> parameters, ReadOnlySpan<double> guess, bool proves);
}

using System.Runtime.CompilerServices;
using Control.Runtime.Modeling;
using Control.Runtime.Problems;

namespace Control.Runtime.Solving.Presolve;

/// <summary>The forms in which a model is searched. They have its variables, its choices, its plans and their costs.</summary>
/// <param name="Logical">With big-M rows read back into conditional limits.</param>
/// <param name="Tight">The same, with the hulls of its choices.</param>
internal sealed record Presolved(Structure Logical, Structure Tight)
{
    private static readonly ConditionalWeakTable<Model, Presolved> Known = [];

    public static Presolved Of(Model model) => Known.GetValue(model, Create);

    private static Presolved Create(Model model)
    {
        Structure written = Structure.Of(model);
        Structure Restructured(Structure before, Formulation after) => after == before.Formulation ? before : new Structure(model, after);
        Structure logical = Restructured(written, BigM.ReadBack(written.Formulation));
        return new Presolved(logical, Restructured(logical, Hulls.Add(logical.Formulation, written.Sizes.OfRow)));
    }
}
